within HomeEnergy.Thermal;
model HeatPumpCycle "Coefficient of performance of an air-to-water heat pump"
  parameter Real carnot(min=0.05, max=0.9) = 0.395 "Share of Carnot's coefficient at 7 degC outdoors";
  parameter Real carnotSlope(unit="1/K", min=-0.01, max=0.01) = 0.0019 "Its rise with the outdoor temperature";
  parameter SI.TemperatureDifference dT_exchangers(min=0) = 0 "Lift added by the heat exchangers";
  Interfaces.RealInput T_outdoor(unit="K", start=280.15)
    annotation (Placement(transformation(extent={{-110,30},{-90,50}})));
  Interfaces.RealInput T_supply(unit="K", start=308.15) "Water that leaves it"
    annotation (Placement(transformation(extent={{-110,-50},{-90,-30}})));
  Interfaces.RealOutput COP(unit="1") "Heat over electric power"
    annotation (Placement(transformation(extent={{90,-10},{110,10}})));
equation
  COP = max(1, min(0.9, carnot + carnotSlope*(T_outdoor - 280.15))*T_supply
    /(max(T_supply - T_outdoor, 10) + dT_exchangers));
  annotation (
    Icon(graphics={
      Rectangle(extent={{-100,100},{100,-100}}, fillColor={255,255,255}, fillPattern=FillPattern.Solid),
      Text(extent={{-80,40},{80,-40}}, textString="COP"),
      Text(extent={{-150,145},{150,105}}, textString="%name", textColor={0,0,255})}),
    Documentation(info="<html>
<p>The defaults meet within 6 % the four corners that Kovacevic et al., ComEMS4Build, give for the LG HM051M:
1.93 and 5.16 at 45 degC, 1.6 and 4.15 at 55 degC, for -15 and 20 degC outdoors. A lift below 10 K counts as
10 K. Part load and defrosting have no terms of their own.</p>
</html>"));
end HeatPumpCycle;
