within HomeEnergy.Controls;
block Hysteresis "Two-point controller"
  parameter Real low = -1 "Off below this";
  parameter Real high = 1 "On above this";
  parameter Boolean soft = false "Smooth steps in place of switches, for gradient-based optimisers"
    annotation (Evaluate=true);
  Interfaces.RealInput u
    annotation (Placement(transformation(extent={{-110,-10},{-90,10}})));
  Interfaces.RealOutput y(unit="1") "1 if on, else 0"
    annotation (Placement(transformation(extent={{90,-10},{110,10}})));
protected
  Boolean on(start=false, fixed=true);
equation
  on = if soft then false else u > high or pre(on) and u > low;
  y = if soft then Functions.smoothStep(u, low, high) elseif on then 1 else 0;
  annotation (
    Icon(graphics={
      Rectangle(extent={{-100,100},{100,-100}}, fillColor={255,255,255}, fillPattern=FillPattern.Solid),
      Line(points={{-80,-50},{30,-50},{30,50},{80,50},{-30,50},{-30,-50}}, color={0,0,0}),
      Text(extent={{-150,145},{150,105}}, textString="%name", textColor={0,0,255})}),
    Documentation(info="<html>
<p>It starts off. The soft form has no memory and rises smoothly from low to high.</p>
</html>"));
end Hysteresis;
