within HomeEnergy.Validation.Boundaries;
model Charger "Returns a prescribed flow at a prescribed temperature"
  extends Interfaces.TwoPort;
  Interfaces.RealInput m_flow_set(unit="kg/s")
    annotation (Placement(transformation(extent={{-60,90},{-40,110}})));
  Interfaces.RealInput T(unit="K")
    annotation (Placement(transformation(extent={{40,90},{60,110}})));
equation
  m_flow = m_flow_set;
  T_out = T;
  annotation (
    Icon(graphics={
      Ellipse(extent={{-100,100},{100,-100}}, fillColor={255,255,255}, fillPattern=FillPattern.Solid),
      Text(extent={{-80,40},{80,-40}}, textString="T"),
      Text(extent={{-150,145},{150,105}}, textString="%name", textColor={0,0,255})}));
end Charger;
