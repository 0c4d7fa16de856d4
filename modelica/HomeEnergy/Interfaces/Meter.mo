within HomeEnergy.Interfaces;
type Meter = SI.Energy(start=0, fixed=true, nominal=3.6e6) "Energy counted since the start";
