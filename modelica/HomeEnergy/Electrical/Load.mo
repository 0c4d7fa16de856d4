within HomeEnergy.Electrical;
model Load "Draws a prescribed power"
  Interfaces.PowerPort port
    annotation (Placement(transformation(extent={{90,-10},{110,10}})));
  Interfaces.RealInput P(unit="W") "Power drawn; a negative one is fed in"
    annotation (Placement(transformation(extent={{-110,-10},{-90,10}})));
equation
  port.P = P;
  annotation (
    Icon(graphics={
      Ellipse(extent={{-100,100},{100,-100}}, fillColor={255,240,170}, fillPattern=FillPattern.Solid),
      Line(points={{-70,70},{70,-70}}, color={0,0,0}),
      Line(points={{-70,-70},{70,70}}, color={0,0,0}),
      Text(extent={{-150,145},{150,105}}, textString="%name", textColor={0,0,255})}),
    Documentation(info="<html>
<p>The power does not depend on the voltage.</p>
</html>"));
end Load;
