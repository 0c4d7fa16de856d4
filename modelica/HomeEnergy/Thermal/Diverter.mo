within HomeEnergy.Thermal;
model Diverter "Sends a source's heat to one of two sinks"
  Interfaces.HeatPort source
    annotation (Placement(transformation(extent={{-110,-10},{-90,10}})));
  Interfaces.HeatPort first
    annotation (Placement(transformation(extent={{90,40},{110,60}})));
  Interfaces.HeatPort second
    annotation (Placement(transformation(extent={{90,-60},{110,-40}})));
  Interfaces.RealInput y(unit="1") "0 for the first sink, 1 for the second"
    annotation (Placement(transformation(extent={{-10,90},{10,110}})));
protected
  Real share(unit="1");
equation
  share = min(1, max(0, y));
  source.T = (1 - share)*first.T + share*second.T;
  first.Q_flow = -(1 - share)*source.Q_flow;
  second.Q_flow = -share*source.Q_flow;
  annotation (
    Icon(graphics={
      Rectangle(extent={{-100,100},{100,-100}}, fillColor={255,255,255}, fillPattern=FillPattern.Solid),
      Line(points={{100,50},{0,0},{-100,0},{0,0},{100,-50}}, color={191,0,0}),
      Text(extent={{-150,145},{150,105}}, textString="%name", textColor={0,0,255})}),
    Documentation(info="<html>
<p>Values of y between 0 and 1 share the time between the sinks.</p>
</html>"));
end Diverter;
