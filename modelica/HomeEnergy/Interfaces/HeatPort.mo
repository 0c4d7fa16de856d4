within HomeEnergy.Interfaces;
connector HeatPort "Heat flow, with the variables of the standard library's heat port"
  SI.Temperature T "Temperature";
  flow SI.HeatFlowRate Q_flow "Heat flow into the component";
  annotation (
    Icon(graphics={
      Rectangle(extent={{-100,100},{100,-100}}, fillColor={191,0,0}, fillPattern=FillPattern.Solid)}));
end HeatPort;
