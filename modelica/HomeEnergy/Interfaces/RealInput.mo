within HomeEnergy.Interfaces;
connector RealInput = input Real "Input signal"
  annotation (
    Icon(graphics={
      Polygon(points={{-100,100},{100,0},{-100,-100},{-100,100}}, fillColor={0,0,127}, fillPattern=FillPattern.Solid)}),
    Diagram(graphics={
      Polygon(points={{-100,100},{100,0},{-100,-100},{-100,100}}, fillColor={0,0,127}, fillPattern=FillPattern.Solid),
      Text(extent={{-150,145},{150,105}}, textString="%name", textColor={0,0,255})}));
