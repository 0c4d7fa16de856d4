within HomeEnergy.Interfaces;
connector HeatPort "Heat flow, with the variables of the standard library's heat port"
  SI.Temperature T "Temperature";
  flow SI.HeatFlowRate Q_flow "Heat flow into the component";
  annotation (
    Icon(graphics={
      Rectangle(extent={{-100,100},{100,-100}}, fillColor={191,0,0}, fillPattern=FillPattern.Solid)}),
    Diagram(graphics={
      Rectangle(extent={{-100,100},{100,-100}}, fillColor={191,0,0}, fillPattern=FillPattern.Solid),
      Text(extent={{-150,145},{150,105}}, textString="%name", textColor={0,0,255})}));
end HeatPort;
