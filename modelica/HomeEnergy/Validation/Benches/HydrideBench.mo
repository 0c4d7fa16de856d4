within HomeEnergy.Validation.Benches;
model HydrideBench "A sample of each alloy at a held temperature"
  Interfaces.RealInput p(unit="Pa", start=1e5) "Applied pressure"
    annotation (Placement(transformation(extent={{-110,-10},{-90,10}})));
  parameter SI.Temperature T = 293.15 "Temperature of the samples";
  parameter Real level_start(min=0, max=1) = 0.5 "Level at the start";
  Hydrogen.HydrideStore lani5(capacity=1, isothermal=true, T_start=T, level_start=level_start)
    annotation (Placement(transformation(extent={{-10,30},{10,50}})));
  Hydrogen.Ab2HydrideStore ab2(capacity=1, isothermal=true, T_start=T, level_start=level_start)
    annotation (Placement(transformation(extent={{-10,-50},{10,-30}})));
  Thermal.PrescribedTemperature bath(T=T)
    annotation (Placement(transformation(extent={{50,-10},{70,10}})));
  Valve valve(p=p)
    annotation (Placement(transformation(extent={{-60,-50},{-40,-30}})));
  output Real reacted(unit="1") = abs(ab2.level - level_start) "Of the AB2 sample";
  model Valve "So wide that the kinetics alone limit the flow"
    input SI.AbsolutePressure p;
    Interfaces.HydrogenPort port;
  equation
    port.m_flow = 1e-4*(port.p - p);
  end Valve;
equation
  connect(valve.port, ab2.hydrogen);
  connect(lani5.ambient, bath.port);
  connect(ab2.ambient, bath.port);
  annotation (
    Documentation(info="<html>
<p>The equilibrium pressures at the start give the isotherms. The AB2 sample is also exposed to p, for its kinetics.</p>
</html>"));
end HydrideBench;
