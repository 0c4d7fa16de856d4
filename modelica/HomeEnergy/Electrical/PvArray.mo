within HomeEnergy.Electrical;
model PvArray "PV modules at their maximum power point, or a measured yield"
  parameter SI.Power P_peak(min=0) = 3540 "Power at 1,000 W/m2 and 25 degC";
  parameter SI.LinearTemperatureCoefficient gamma(min=-0.01, max=0) = -0.004 "Change of power with temperature";
  parameter SI.Temperature T_noct(min=293.15) = 321.15 "Cell temperature at 800 W/m2 and 20 degC";
  parameter SI.Efficiency eta(min=0, max=1) = 0.97 "Tracking of the maximum power point";
  Interfaces.PowerPort port
    annotation (Placement(transformation(extent={{90,-10},{110,10}})));
  Interfaces.RealInput G(unit="W/m2") "Irradiance on the plane, after incidence-angle losses"
    annotation (Placement(transformation(extent={{-110,50},{-90,70}})));
  Interfaces.RealInput T_outdoor(unit="K")
    annotation (Placement(transformation(extent={{-110,10},{-90,30}})));
  Interfaces.RealInput P_measured(unit="W") "Replaces the model unless it is below -100 kW"
    annotation (Placement(transformation(extent={{-110,-30},{-90,-10}})));
  Interfaces.RealInput P_curtailed(unit="W") "Power to leave unused"
    annotation (Placement(transformation(extent={{-110,-70},{-90,-50}})));
  Interfaces.RealOutput P_available(unit="W") "Power before curtailment"
    annotation (Placement(transformation(extent={{90,50},{110,70}})));
  SI.Temperature T_cell "Cell temperature";
equation
  T_cell = T_outdoor + (T_noct - 293.15)*G/800;
  P_available = max(0, if noEvent(P_measured < -1e5) then eta*P_peak*G/1000*(1 + gamma*(T_cell - 298.15))
    else P_measured);
  port.P = P_curtailed - P_available;
  annotation (
    Icon(graphics={
      Rectangle(extent={{-100,100},{100,-100}}, fillColor={40,60,120}, fillPattern=FillPattern.Solid),
      Line(points={{-100,0},{100,0}}, color={255,255,255}),
      Line(points={{0,-100},{0,100}}, color={255,255,255}),
      Text(extent={{-150,145},{150,105}}, textString="%name", textColor={0,0,255})}),
    Documentation(info="<html>
<p>The PVWatts DC model with Ross's cell temperature. The temperature coefficient and T_noct are assumed,
typical of monocrystalline modules. A meter's small negative readings count as zero.</p>
</html>"));
end PvArray;
