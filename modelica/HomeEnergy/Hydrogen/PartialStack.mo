within HomeEnergy.Hydrogen;
partial model PartialStack "What fuel cells and electrolysers share: connectors, load range, lag and counters"
  parameter SI.Power P_nominal(min=1) = 2000 "Greatest electric power";
  parameter Real minLoad(min=0.001, max=1) = 0.1 "Off for a set point below this share of P_nominal";
  parameter Boolean lag = false "The power follows its set point with a first-order lag"
    annotation (Evaluate=true);
  parameter SI.Time tau(min=1e-3) = 10 "Time constant of the lag";
  parameter Boolean soft = false "No minimum load and no counters, for gradient-based optimisers"
    annotation (Evaluate=true);
  Interfaces.PowerPort port
    annotation (Placement(transformation(extent={{-10,-110},{10,-90}})));
  Interfaces.HydrogenPort hydrogen
    annotation (Placement(transformation(extent={{-110,-10},{-90,10}})));
  Interfaces.HeatPort heat "Takes the recovered heat"
    annotation (Placement(transformation(extent={{90,-10},{110,10}})));
  Interfaces.RealInput P_set(unit="W") "Electric power wanted, positive"
    annotation (Placement(transformation(extent={{-110,50},{-90,70}})));
  Interfaces.RealOutput P(unit="W") "Electric power, positive, auxiliaries included"
    annotation (Placement(transformation(extent={{90,-70},{110,-50}})));
  SI.MassFlowRate m_flow "Hydrogen used or made, positive";
  SI.Power P_hydrogen "The same by lower heating value";
  SI.HeatFlowRate Q_flow "Recovered heat";
  SI.HeatFlowRate Q_flow_loss "Heat that is not recovered";
  SI.Energy E "Heat stored above 20 degC";
  Real duty(unit="1") "Share of the time for which the hydrogen pressure lets it run";
  Real running(unit="1") "1 while it runs, 0 while it is off, duty while it is throttled";
  SI.Time runtime(start=0, fixed=true, nominal=3600) "Time in operation";
  discrete Real starts(unit="1", start=0, fixed=true) "Starts after the initial time";
protected
  Boolean on(start=false, fixed=true) "The set point reaches the minimum load";
  SI.Power P_target "The set point within the load range";
  SI.Power P_run(nominal=1000) "The same after the lag";
  Real active(unit="1") "Scales hydrogen and auxiliaries: duty, fading out as the lagging power dies away";
initial equation
  if lag then
    P_run = P_target;
  end if;
equation
  // The margin lets a set point of exactly the minimum load through, whatever its rounding.
  on = if soft then true else P_set > 0.999*minLoad*P_nominal;
  P_target = if on then min(P_nominal, max(0, P_set)) else 0;
  if lag then
    der(P_run) = (P_target - P_run)/tau;
  else
    P_run = P_target;
  end if;
  active = duty*Functions.smoothStep(P_run, 0, 0.999*minLoad*P_nominal);
  running = if soft then active elseif on then duty else 0;
  der(runtime) = running;
  when on then
    starts = pre(starts) + (if noEvent(duty > 0.01) then 1 else 0);
  end when;
  P_hydrogen = LHV*m_flow;
  heat.Q_flow = -Q_flow;
  annotation (
    Documentation(info="<html>
<p>A stack whose hydrogen pressure nears its limit is taken to run for the share duty of the time: all flows
shrink in proportion, and its cycling is not counted as starts. A start against a closed limit does not
count either.</p>
<p>Energy balances count hydrogen by its lower heating value. Without the lag, P depends directly on P_set.</p>
</html>"));
end PartialStack;
