within HomeEnergy.Thermal;
model MixingValve "Pump and three-way valve of a heating circuit"
  extends Interfaces.TwoPort;
  parameter SI.MassFlowRate m_flow_nominal(min=0) = 0.1944 "Flow through the emitter at y = 1";
  Interfaces.FluidPort supply "To the emitter"
    annotation (Placement(transformation(extent={{-60,90},{-40,110}})));
  Interfaces.FluidPort back "From the emitter"
    annotation (Placement(transformation(extent={{40,90},{60,110}})));
  Interfaces.RealInput y(unit="1") "Pump speed, 0 to 1"
    annotation (Placement(transformation(extent={{-110,-55},{-90,-35}})));
  Interfaces.RealInput T_set(unit="K") "Supply set point"
    annotation (Placement(transformation(extent={{-110,-90},{-90,-70}})));
  SI.Temperature T_supply "Water to the emitter";
  SI.HeatFlowRate Q_flow "Heat from the store";
protected
  Real opening "Share of the supply that comes from the store";
equation
  T_out = inStream(back.T_outflow);
  opening = min(1, max(0, T_set - T_out)/max(T_in - T_out, 0.5));
  T_supply = T_out + opening*(T_in - T_out);
  m_flow = opening*y*m_flow_nominal;
  supply.m_flow = -y*m_flow_nominal;
  supply.p = port_a.p;
  supply.T_outflow = T_supply;
  back.T_outflow = T_supply;
  Q_flow = m_flow*Water.cp*(T_in - T_out);
  annotation (
    Icon(graphics={
      Polygon(points={{-100,50},{100,-50},{100,50},{-100,-50},{-100,50}}, fillColor={255,255,255}, fillPattern=FillPattern.Solid),
      Polygon(points={{0,0},{-50,100},{50,100},{0,0}}, fillColor={0,127,255}, fillPattern=FillPattern.Solid),
      Text(extent={{-150,145},{150,105}}, textString="%name", textColor={0,0,255})}),
    Documentation(info="<html>
<p>The valve adds the emitter's return to the store's water until the supply has its set point. It opens
fully if the store is too cold.</p>
</html>"));
end MixingValve;
