within HomeEnergy.Thermal;
model PrescribedHeatFlow "Puts heat into a heat port"
  Interfaces.HeatPort port
    annotation (Placement(transformation(extent={{-10,90},{10,110}})));
  Interfaces.RealInput Q_flow(unit="W") "Heat that it gives"
    annotation (Placement(transformation(extent={{-110,-10},{-90,10}})));
  Interfaces.RealOutput T(unit="K") "Temperature of the port"
    annotation (Placement(transformation(extent={{90,-10},{110,10}})));
equation
  port.Q_flow = -Q_flow;
  T = port.T;
  annotation (
    Icon(graphics={
      Rectangle(extent={{-100,100},{100,-100}}, fillColor={255,255,255}, fillPattern=FillPattern.Solid),
      Text(extent={{-80,40},{80,-40}}, textString="Q"),
      Text(extent={{-150,145},{150,105}}, textString="%name", textColor={0,0,255})}),
    Documentation(info="<html>
<p>With PrescribedTemperature, it turns a heat connection into two signals between FMUs.</p>
</html>"));
end PrescribedHeatFlow;
