within HomeEnergy.Controls;
block BoilerControl "Keeps two zones of a store warm"
  parameter Integer n(min=1) = 20 "Nodes of the store"
    annotation (Evaluate=true);
  parameter SI.Temperature T_heatingZone(min=273.15, max=363.15) = 313.15 "Fixed set point of the heating zone";
  parameter SI.TemperatureDifference band(min=0.1) = 3 "On this far below a set point, off this far above";
  parameter SI.TemperatureDifference excess(min=0) = 5 "The boiler's outlet above the zone's set point";
  parameter Boolean soft = false "Smooth steps in place of switches, for gradient-based optimisers"
    annotation (Evaluate=true);
  Interfaces.RealInput T_store[n](each unit="K") "From the bottom up"
    annotation (Placement(transformation(extent={{-10,90},{10,110}})));
  Interfaces.RealInput T_hotWaterZone(unit="K") "Set point of the hot-water zone"
    annotation (Placement(transformation(extent={{-110,70},{-90,90}})));
  Interfaces.RealInput hotWaterHeight(unit="1") "Relative height of that zone's sensor"
    annotation (Placement(transformation(extent={{-110,30},{-90,50}})));
  Interfaces.RealInput heatingHeight(unit="1") "Relative height of the heating zone's sensor"
    annotation (Placement(transformation(extent={{-110,-10},{-90,10}})));
  Interfaces.RealInput onCurve(unit="1") "1 if the heating zone follows T_supply, 0 if it is fixed"
    annotation (Placement(transformation(extent={{-110,-50},{-90,-30}})));
  Interfaces.RealInput T_supply(unit="K") "Set point of the heating circuit"
    annotation (Placement(transformation(extent={{-110,-90},{-90,-70}})));
  Interfaces.RealOutput on(unit="1") "Demand"
    annotation (Placement(transformation(extent={{90,40},{110,60}})));
  Interfaces.RealOutput T_set(unit="K") "The boiler's outlet set point"
    annotation (Placement(transformation(extent={{90,-60},{110,-40}})));
  Hysteresis hotWater(final low=-band, final high=band, final soft=soft)
    annotation (Placement(transformation(extent={{-10,20},{10,40}})));
  Hysteresis heating(final low=-band, final high=band, final soft=soft)
    annotation (Placement(transformation(extent={{-10,-40},{10,-20}})));
  SI.Temperature T_hotWaterSensor "The store at the hot-water zone's sensor";
protected
  SI.Temperature T_heating "Present set point of the heating zone";
equation
  T_heating = T_heatingZone + onCurve*(T_supply - T_heatingZone);
  T_hotWaterSensor = Functions.atHeight(T_store, hotWaterHeight);
  hotWater.u = T_hotWaterZone - T_hotWaterSensor;
  heating.u = T_heating - Functions.atHeight(T_store, heatingHeight);
  on = 1 - (1 - hotWater.y)*(1 - heating.y);
  T_set = T_heating + excess + hotWater.y*max(0, T_hotWaterZone - T_heating);
  annotation (
    Icon(graphics={
      Rectangle(extent={{-100,100},{100,-100}}, fillColor={255,255,255}, fillPattern=FillPattern.Solid),
      Text(extent={{-80,40},{80,-40}}, textString="2 zones"),
      Text(extent={{-150,145},{150,105}}, textString="%name", textColor={0,0,255})}),
    Documentation(info="<html>
<p>Each zone has a two-point controller, and the boiler serves the warmer zone that calls. Raising a sensor
shrinks the volume that the boiler keeps warm, which a supervisor can use to leave room for the sun.</p>
</html>"));
end BoilerControl;
