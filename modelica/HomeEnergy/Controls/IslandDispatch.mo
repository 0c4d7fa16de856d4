within HomeEnergy.Controls;
block IslandDispatch "Sheds what the battery of an island bus cannot balance"
  parameter SI.Efficiency eta(min=0.1, max=1) = 0.95 "Converter between the bus and the battery";
  Interfaces.RealInput P_surplus(unit="W") "Supply less demand on the bus, before shedding"
    annotation (Placement(transformation(extent={{-110,50},{-90,70}})));
  Interfaces.RealInput P_chargeMax(unit="W") "Power that the battery can take"
    annotation (Placement(transformation(extent={{-110,-10},{-90,10}})));
  Interfaces.RealInput P_dischargeMax(unit="W") "Power that the battery can give"
    annotation (Placement(transformation(extent={{-110,-70},{-90,-50}})));
  Interfaces.RealOutput P_curtailed(unit="W") "Supply to leave unused"
    annotation (Placement(transformation(extent={{90,30},{110,50}})));
  Interfaces.RealOutput P_unserved(unit="W") "Demand to leave unmet"
    annotation (Placement(transformation(extent={{90,-50},{110,-30}})));
equation
  P_curtailed = max(0, P_surplus - P_chargeMax/eta);
  P_unserved = max(0, -P_surplus - eta*P_dischargeMax);
  annotation (
    Icon(graphics={
      Rectangle(extent={{-100,100},{100,-100}}, fillColor={255,255,255}, fillPattern=FillPattern.Solid),
      Line(points={{-80,-60},{-30,0},{30,0},{80,60}}, color={0,0,127}),
      Text(extent={{-150,145},{150,105}}, textString="%name", textColor={0,0,255})}),
    Documentation(info="<html>
<p>The battery takes the balance up to its limits. Both outputs are zero within them.</p>
</html>"));
end IslandDispatch;
