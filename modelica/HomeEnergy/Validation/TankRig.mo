within HomeEnergy.Validation;
model TankRig "The store with one circuit, the coil and one rod"
  extends Modelica.Icons.Example;
  Interfaces.RealInput m_flow(unit="kg/s", start=0.1)
    annotation (Placement(transformation(extent={{-106,84},{-94,96}})));
  Interfaces.RealInput T_inflow(unit="K", start=333.15)
    annotation (Placement(transformation(extent={{-106,54},{-94,66}})));
  Interfaces.RealInput m_flow_coil(unit="kg/s", start=0)
    annotation (Placement(transformation(extent={{-106,24},{-94,36}})));
  Interfaces.RealInput T_coil(unit="K", start=333.15)
    annotation (Placement(transformation(extent={{-106,-6},{-94,6}})));
  Interfaces.RealInput Q_flow_rod(unit="W", start=0)
    annotation (Placement(transformation(extent={{-106,-36},{-94,-24}})));
  Interfaces.RealInput T_ambient(unit="K", start=293.15)
    annotation (Placement(transformation(extent={{-106,-66},{-94,-54}})));
  output Interfaces.Meter E_in "Heat from circuit, coil and rod, measured outside the store";
  output Interfaces.Meter E_loss "Heat to the surroundings";
  Thermal.StratifiedTank tank
    annotation (Placement(transformation(extent={{20,-30},{80,30}})));
  Boundaries.Charger circuit
    annotation (Placement(transformation(extent={{-40,40},{-20,60}})));
  Boundaries.Charger coil
    annotation (Placement(transformation(extent={{-40,-20},{-20,0}})));
  Thermal.PrescribedHeatFlow rod
    annotation (Placement(transformation(extent={{40,-70},{60,-50}})));
  Thermal.PrescribedTemperature ambient
    annotation (Placement(transformation(extent={{40,60},{60,80}})));
equation
  connect(tank.outlets[1], circuit.port_a)
    annotation (Line(points={{80,6},{-31,6},{-31,50},{-40,50}}, color={0,127,255}));
  connect(circuit.port_b, tank.inlets[1])
    annotation (Line(points={{-20,50},{8,50},{8,6},{20,6}}, color={0,127,255}));
  connect(tank.coilOutlet, coil.port_a)
    annotation (Line(points={{20,-24},{-25,-24},{-25,-10},{-40,-10}}, color={0,127,255}));
  connect(coil.port_b, tank.coilInlet)
    annotation (Line(points={{-20,-10},{2,-10},{2,-15},{20,-15}}, color={0,127,255}));
  connect(rod.port, tank.rods[1])
    annotation (Line(points={{50,-50},{50,-30}}, color={191,0,0}));
  connect(ambient.port, tank.ambient)
    annotation (Line(points={{50,60},{50,30}}, color={191,0,0}));
  connect(m_flow, circuit.m_flow_set)
    annotation (Line(points={{-100,90},{-47,90},{-47,60},{-35,60}}, color={0,0,127}));
  connect(T_inflow, circuit.T)
    annotation (Line(points={{-100,60},{-25,60}}, color={0,0,127}));
  connect(m_flow_coil, coil.m_flow_set)
    annotation (Line(points={{-100,30},{-53,30},{-53,0},{-35,0}}, color={0,0,127}));
  connect(T_coil, coil.T)
    annotation (Line(points={{-100,0},{-25,0}}, color={0,0,127}));
  connect(Q_flow_rod, rod.Q_flow)
    annotation (Line(points={{-100,-30},{31,-30},{31,-60},{40,-60}}, color={0,0,127}));
  connect(T_ambient, ambient.T)
    annotation (Line(points={{-100,-60},{28,-60},{28,70},{40,70}}, color={0,0,127}));
  der(E_in) = m_flow*Water.cp*(T_inflow - circuit.T_in) + m_flow_coil*tank.cp_coil*(T_coil - coil.T_in)
    + Q_flow_rod;
  der(E_loss) = ambient.Q_flow;
  annotation (
    experiment(StopTime=86400),
    Documentation(info="<html>
<p>Charged from the top, the outlet follows the Erlang distribution of n mixed tanks in series. The stored
heat changes by E_in less E_loss.</p>
</html>"));
end TankRig;
