within HomeEnergy.Validation.Benches;
model ZoneBench "The 4R3C building with a measured heating power"
  Interfaces.RealInput T_outdoor(unit="K", start=277.15)
    annotation (Placement(transformation(extent={{-110,50},{-90,70}})));
  Interfaces.RealInput G(unit="W/m2", start=0)
    annotation (Placement(transformation(extent={{-110,-10},{-90,10}})));
  Interfaces.RealInput Q_flow(unit="W", start=0)
    annotation (Placement(transformation(extent={{-110,-70},{-90,-50}})));
  Buildings.RcZone zone(T_outdoor=T_outdoor, G=G, Q_flow_internal=0)
    annotation (Placement(transformation(extent={{-10,10},{10,30}})));
  Thermal.PrescribedHeatFlow heater(Q_flow=Q_flow)
    annotation (Placement(transformation(extent={{-10,-50},{10,-30}})));
equation
  connect(heater.port, zone.heat);
  annotation (
    Documentation(info="<html>
<p>Compare zone.T_air.</p>
</html>"));
end ZoneBench;
