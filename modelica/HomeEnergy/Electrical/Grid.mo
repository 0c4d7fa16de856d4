within HomeEnergy.Electrical;
model Grid "Public grid, which takes the balance of an AC bus"
  parameter Boolean soft = false "Round the corner between import and export"
    annotation (Evaluate=true);
  Interfaces.PowerPort port
    annotation (Placement(transformation(extent={{-110,-10},{-90,10}})));
  SI.Power P "Import less export";
  SI.Power P_import "Bought";
  SI.Power P_export "Sold";
equation
  port.v = 230;
  P = -port.P;
  P_export = -Functions.smoothMin(P, 0, if soft then 20 else 0);
  P_import = P + P_export;
  annotation (
    Icon(graphics={
      Rectangle(extent={{-100,100},{100,-100}}, fillColor={255,255,255}, fillPattern=FillPattern.Solid),
      Line(points={{-50,-80},{0,80},{50,-80},{-25,0},{25,0},{-50,-80}}, color={0,0,0}),
      Line(points={{-60,45},{60,45}}, color={0,0,0}),
      Text(extent={{-150,145},{150,105}}, textString="%name", textColor={0,0,255})}),
    Documentation(info="<html>
<p>The grid has no limit in either direction.</p>
</html>"));
end Grid;
