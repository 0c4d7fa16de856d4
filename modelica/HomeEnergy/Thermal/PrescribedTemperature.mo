within HomeEnergy.Thermal;
model PrescribedTemperature "Holds a heat port at a temperature"
  Interfaces.HeatPort port
    annotation (Placement(transformation(extent={{-10,-110},{10,-90}})));
  Interfaces.RealInput T(unit="K")
    annotation (Placement(transformation(extent={{-110,-10},{-90,10}})));
  Interfaces.RealOutput Q_flow(unit="W") "Heat that it takes up"
    annotation (Placement(transformation(extent={{90,-10},{110,10}})));
equation
  port.T = T;
  Q_flow = port.Q_flow;
  annotation (
    Icon(graphics={
      Rectangle(extent={{-100,100},{100,-100}}, fillColor={255,255,255}, fillPattern=FillPattern.Solid),
      Text(extent={{-80,40},{80,-40}}, textString="T"),
      Text(extent={{-150,145},{150,105}}, textString="%name", textColor={0,0,255})}),
    Documentation(info="<html>
<p>With PrescribedHeatFlow, it turns a heat connection into two signals between FMUs.</p>
</html>"));
end PrescribedTemperature;
