within HomeEnergy.Thermal;
model Pump "Prescribes the flow of a circuit"
  extends Interfaces.TwoPort;
  parameter SI.MassFlowRate m_flow_nominal(min=0) = 0.1 "Flow at y = 1";
  Interfaces.RealInput y(unit="1") "Speed, 0 to 1"
    annotation (Placement(transformation(extent={{-10,90},{10,110}})));
equation
  m_flow = y*m_flow_nominal;
  T_out = T_in;
  annotation (
    Icon(graphics={
      Ellipse(extent={{-100,100},{100,-100}}, fillColor={255,255,255}, fillPattern=FillPattern.Solid),
      Polygon(points={{-50,85},{100,0},{-50,-85},{-50,85}}, fillColor={0,127,255}, fillPattern=FillPattern.Solid),
      Text(extent={{-150,145},{150,105}}, textString="%name", textColor={0,0,255})}),
    Documentation(info="<html>
<p>The pump's electricity and heat are neglected.</p>
</html>"));
end Pump;
