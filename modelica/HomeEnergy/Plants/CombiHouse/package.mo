within HomeEnergy.Plants;
package CombiHouse "House with solar thermal, stratified store, gas boiler, SOFC, PV, battery and rods"
  extends Modelica.Icons.Package;
  annotation (
    Documentation(info="<html>
<p>Plant is the whole house. BuildingOnly, ThermalOnly and ElectricalOnly are its three parts as models of
their own, for co-simulation. All four extend the classes in Parts, which hold the components.</p>
<p>The system is that of the thesis <i>Investigation of Model Predictive Controllers for Maximum Renewable
Energy Utilization in Single-Family Houses</i>, sections 3 and 4, appendix I and tables 1, 24 and 25.</p>
</html>"));
end CombiHouse;
