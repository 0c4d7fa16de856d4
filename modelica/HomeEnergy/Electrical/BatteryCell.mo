within HomeEnergy.Electrical;
model BatteryCell "Open-circuit voltage and resistance of a lithium cell, by default LFP"
  parameter SI.Voltage V_middle(min=0.1) = 3.288 "Open-circuit voltage at half charge";
  parameter SI.Voltage dV_plateau(min=0) = 0.14 "Its rise along the plateau";
  parameter SI.Voltage dV_empty(min=0) = 0.707 "Its further fall at empty";
  parameter SI.Voltage dV_full(min=0) = 0.24 "Its further rise at full";
  parameter Real emptyWidth(min=1e-4, max=0.3) = 0.0337 "Range of charge over which that fall fades by e";
  parameter Real fullWidth(min=1e-4, max=0.3) = 0.0036 "The same for the rise";
  parameter SI.Resistance R_nominal(min=1e-6) = 0.049 "Resistance at 25 degC";
  parameter SI.MolarEnergy E_activation(min=0) = 15400 "Activation energy of the resistance";
  Interfaces.RealInput soc(unit="1", start=0.5) "State of charge"
    annotation (Placement(transformation(extent={{-110,30},{-90,50}})));
  Interfaces.RealInput T(unit="K", start=298.15) "Cell temperature"
    annotation (Placement(transformation(extent={{-110,-50},{-90,-30}})));
  Interfaces.RealOutput V_open(unit="V") "Open-circuit voltage"
    annotation (Placement(transformation(extent={{90,30},{110,50}})));
  Interfaces.RealOutput R(unit="Ohm") "Resistance"
    annotation (Placement(transformation(extent={{90,-50},{110,-30}})));
  SI.Voltage V_integral "Integral of V_open over the state of charge, from 0";
  final parameter SI.Voltage V_mean = V_middle - dV_empty*emptyWidth*(1 - exp(-1/emptyWidth))
    + dV_full*fullWidth*(1 - exp(-1/fullWidth)) "V_integral when full";
protected
  Real empty "1 when empty, 0 on the plateau";
  Real full "1 when full, 0 on the plateau";
equation
  empty = exp(-max(soc, 0)/emptyWidth);
  full = exp(max(min(soc - 1, 0)/fullWidth, -50));
  V_open = V_middle + dV_plateau*(soc - 0.5) - dV_empty*empty + dV_full*full;
  V_integral = soc*(V_middle + dV_plateau*(soc - 1)/2) - dV_empty*emptyWidth*(1 - empty)
    + dV_full*fullWidth*(full - exp(-1/fullWidth));
  R = R_nominal*exp(E_activation/Modelica.Constants.R*(1/T - 1/298.15));
  annotation (
    Icon(graphics={
      Rectangle(extent={{-100,100},{100,-100}}, fillColor={255,255,255}, fillPattern=FillPattern.Solid),
      Text(extent={{-80,40},{80,-40}}, textString="OCV"),
      Text(extent={{-150,145},{150,105}}, textString="%name", textColor={0,0,255})}),
    Documentation(info="<html>
<p>The defaults are fitted to Naumann's measurements (TU Munich) of the Sony US26650 LFP cell. The resistance
depends on neither the charge nor the direction of the current.</p>
</html>"));
end BatteryCell;
