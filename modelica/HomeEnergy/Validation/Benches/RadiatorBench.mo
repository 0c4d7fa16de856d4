within HomeEnergy.Validation.Benches;
model RadiatorBench "A radiator of five elements with a prescribed inflow"
  Interfaces.RealInput m_flow(unit="kg/s", start=0)
    annotation (Placement(transformation(extent={{-110,50},{-90,70}})));
  Interfaces.RealInput T_inflow(unit="K", start=313.15)
    annotation (Placement(transformation(extent={{-110,-10},{-90,10}})));
  Interfaces.RealInput T_room(unit="K", start=293.15)
    annotation (Placement(transformation(extent={{-110,-70},{-90,-50}})));
  Boundaries.Reservoir mains(T=T_inflow)
    annotation (Placement(transformation(extent={{-70,-10},{-50,10}})));
  Boundaries.Charger pump(m_flow_set=m_flow, T=T_inflow)
    annotation (Placement(transformation(extent={{-30,-10},{-10,10}})));
  Thermal.Radiator radiator(n=5)
    annotation (Placement(transformation(extent={{10,-10},{30,10}})));
  Thermal.PrescribedTemperature room(T=T_room)
    annotation (Placement(transformation(extent={{10,50},{30,70}})));
equation
  connect(mains.outlet, pump.port_a);
  connect(pump.port_b, radiator.port_a);
  connect(radiator.port_b, mains.inlet);
  connect(radiator.air, room.port);
  connect(radiator.surfaces, room.port);
  annotation (
    Documentation(info="<html>
<p>Compare radiator.Q_flow and radiator.T_out.</p>
</html>"));
end RadiatorBench;
