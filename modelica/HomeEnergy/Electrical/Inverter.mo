within HomeEnergy.Electrical;
model Inverter "Feeds an AC bus from a DC bus"
  parameter SI.Efficiency eta(min=0.1, max=1) = 0.979 "Efficiency";
  parameter SI.Power P_nominal(min=0) = 3300 "Greatest AC power";
  Interfaces.PowerPort dc
    annotation (Placement(transformation(extent={{-110,-10},{-90,10}})));
  Interfaces.PowerPort ac
    annotation (Placement(transformation(extent={{90,-10},{110,10}})));
  Interfaces.RealInput P(unit="W") "AC power to feed, at most P_nominal"
    annotation (Placement(transformation(extent={{-10,90},{10,110}})));
  SI.Power P_loss "Conversion loss";
equation
  ac.P = -P;
  dc.P = P/eta;
  P_loss = (1 - eta)*dc.P;
  annotation (
    Icon(graphics={
      Rectangle(extent={{-100,100},{100,-100}}, fillColor={255,255,255}, fillPattern=FillPattern.Solid),
      Line(points={{-100,-100},{100,100}}, color={0,0,0}),
      Line(points={{-70,55},{-20,55}}, color={0,0,0}),
      Line(points={{-70,40},{-20,40}}, color={0,0,0}),
      Line(points={{15,-50},{30,-35},{55,-65},{70,-50}}, color={0,0,0}),
      Text(extent={{-150,145},{150,105}}, textString="%name", textColor={0,0,255})}),
    Documentation(info="<html>
<p>The efficiency is constant. The bus's controller keeps to P_nominal.</p>
</html>"));
end Inverter;
