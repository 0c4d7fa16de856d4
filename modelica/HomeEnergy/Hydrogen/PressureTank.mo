within HomeEnergy.Hydrogen;
model PressureTank "Pressure tank that warms as it is filled and cools as it is emptied"
  extends PartialStore(capacity=8.97);
  parameter SI.AbsolutePressure p_empty = 1.05e5 "Pressure at level 0 and T_nominal";
  parameter SI.AbsolutePressure p_full = 30e5 "Pressure at level 1 and T_nominal";
  parameter SI.Temperature T_nominal(min=1) = 313 "Temperature of rating and start";
  parameter SI.Temperature T_inflow(min=1) = 313 "Temperature of the entering gas";
  parameter SI.HeatCapacity C_wall(min=0) = 0 "The part of the wall that has the temperature of the gas";
  parameter SI.ThermalConductance UA(min=0) = 50 "From the gas to the surroundings";
  final parameter SI.Volume V = capacity*R_s*T_nominal/(p_full - p_empty) "Volume";
  Interfaces.HeatPort ambient "Surroundings"
    annotation (Placement(transformation(extent={{-10,90},{10,110}})));
  SI.Energy E(nominal=1e6) "Internal energy of gas and wall";
  SI.EnthalpyFlowRate H_flow "Sensible enthalpy that the gas brings in";
protected
  constant SI.SpecificHeatCapacity cv = 2.5*R_s;
  final parameter SI.Mass m_empty = p_empty*V/(R_s*T_nominal);
initial equation
  level = level_start;
  E = (C_wall + cv*(m_empty + level_start*capacity))*T_nominal;
equation
  der(level) = hydrogen.m_flow/capacity;
  m = m_empty + level*capacity;
  T = E/(C_wall + cv*m);
  p = m*R_s*T/V;
  H_flow = (cv + R_s)*(max(hydrogen.m_flow, 0)*T_inflow + min(hydrogen.m_flow, 0)*T);
  ambient.Q_flow = UA*(ambient.T - T);
  der(E) = H_flow + ambient.Q_flow;
  assert(p_full > p_empty, "The tank's p_full must be above its p_empty.");
  annotation (
    Documentation(info="<html>
<p>A mixed ideal gas with a ratio of heat capacities of 1.4. With UA = 0 and C_wall = 0, filling follows
equation 3 of Li et al., Energy Conversion and Management 263 (2022) 115717, whose 4 m3 and 313 K are the
defaults. The pressures and UA are assumed.</p>
<p>The level measures mass, while the stacks stop at pressures. So a tank colder than T_nominal can be filled
beyond level 1, and a warmer one emptied a little below 0. Real hydrogen is 2 % less dense at 30 bar, and
18 % at 350 bar.</p>
</html>"));
end PressureTank;
