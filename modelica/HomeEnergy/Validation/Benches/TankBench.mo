within HomeEnergy.Validation.Benches;
model TankBench "A store of seven nodes, charged from the top or drawn from the bottom up"
  Interfaces.RealInput m_flow(unit="kg/s", start=0) "Downward flow; a negative one runs upward"
    annotation (Placement(transformation(extent={{-110,50},{-90,70}})));
  Interfaces.RealInput T_hot(unit="K", start=313.15) "Water that enters the top"
    annotation (Placement(transformation(extent={{-110,10},{-90,30}})));
  Interfaces.RealInput T_cold(unit="K", start=293.15) "Water that enters the bottom"
    annotation (Placement(transformation(extent={{-110,-30},{-90,-10}})));
  Interfaces.RealInput T_ambient(unit="K", start=293.15)
    annotation (Placement(transformation(extent={{-110,-70},{-90,-50}})));
  Thermal.StratifiedTank tank(n=7, nLances=2, inletHeight={1.0, 0.0}, outletHeight={0.0, 1.0})
    annotation (Placement(transformation(extent={{30,-10},{50,10}})));
  Boundaries.Charger down(m_flow_set=max(m_flow, 0), T=T_hot)
    annotation (Placement(transformation(extent={{-30,30},{-10,50}})));
  Boundaries.Charger up(m_flow_set=max(-m_flow, 0), T=T_cold)
    annotation (Placement(transformation(extent={{-30,-50},{-10,-30}})));
  Thermal.PrescribedTemperature ambient(T=T_ambient)
    annotation (Placement(transformation(extent={{30,50},{50,70}})));
  output SI.Temperature T_mean = sum(tank.T)/7 "Mean of the nodes";
equation
  connect(tank.outlets[1], down.port_a);
  connect(down.port_b, tank.inlets[1]);
  connect(tank.outlets[2], up.port_a);
  connect(up.port_b, tank.inlets[2]);
  connect(tank.ambient, ambient.port);
  annotation (
    Documentation(info="<html>
<p>Both circuits have lances that span the store.</p>
</html>"));
end TankBench;
