within HomeEnergy.Validation;
model HydrogenRig "Every stack and hydrogen store, in four chains with the same set points"
  extends Modelica.Icons.Example;
  Interfaces.RealInput P_electrolyser(unit="W", start=0)
    annotation (Placement(transformation(extent={{-110,50},{-90,70}})));
  Interfaces.RealInput P_fuelCell(unit="W", start=0)
    annotation (Placement(transformation(extent={{-110,-10},{-90,10}})));
  Interfaces.RealInput T_ambient(unit="K", start=300)
    annotation (Placement(transformation(extent={{-110,-70},{-90,-50}})));
  Chains.CurveChain curve(P_electrolyser=P_electrolyser, P_fuelCell=P_fuelCell, T_ambient=T_ambient);
  Chains.PemChain pem(P_electrolyser=P_electrolyser, P_fuelCell=P_fuelCell, T_ambient=T_ambient);
  Chains.LaNi5Chain lani5(P_electrolyser=P_electrolyser, P_fuelCell=P_fuelCell, T_ambient=T_ambient);
  Chains.Ab2Chain ab2(P_electrolyser=P_electrolyser, P_fuelCell=P_fuelCell, T_ambient=T_ambient);
  annotation (
    Documentation(info="<html>
<p>In each chain the store's mass changes by m_net. E_grid equals E_heat, plus m_net by its lower heating
value, plus the change of the heat in the stacks.</p>
</html>"));
end HydrogenRig;
