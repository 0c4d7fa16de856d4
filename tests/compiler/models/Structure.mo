package Structure "Packages, inheritance, records, connectors and arrays"
  import SI = Modelica.Units.SI;

  connector Pin
    SI.Voltage v;
    flow SI.Current i;
  end Pin;

  partial model TwoPin
    Pin p, n;
    SI.Voltage v = p.v - n.v;
  equation
    p.i + n.i = 0;
  end TwoPin;

  model Resistor
    extends TwoPin;
    parameter SI.Resistance R(min = 0) = 1;
  equation
    v = R*p.i;
  end Resistor;

  model Capacitor
    extends TwoPin(v(start = 0, fixed = true));
    parameter SI.Capacitance C = 1;
  equation
    C*der(v) = p.i;
  end Capacitor;

  model Supply
    Pin p, n;
  equation
    p.v = 10;
    n.v = 0;
  end Supply;

  connector Port
    SI.Pressure p;
    flow SI.MassFlowRate m;
    stream Real h;
  end Port;

  model Feed
    parameter Real m = 1;
    parameter Real h = 1;
    Port port;
  equation
    port.m = -m;
    port.h = h;
  end Feed;

  model Drain
    Port port;
    Real mixed = inStream(port.h);
    Real carried = port.m*actualStream(port.h);
  equation
    port.p = 1e5;
    port.h = 0;
  end Drain;

  record Rates
    parameter Real decay = 1;
    parameter Real feed = 0;
  end Rates;

  record Fast
    extends Rates(decay = 3);
  end Fast;

  model Decay
    parameter Rates rates;
    Real x(start = 1, fixed = true);
  equation
    der(x) = rates.feed - rates.decay*x;
  end Decay;

  type Sign = enumeration(plus, minus);

  model All
    parameter Integer n(min = 2) = 6 "Length of the chain";
    parameter Boolean with_extra = true;
    parameter Sign sign = Sign.minus;
    parameter Integer gain = 2;
    parameter Real A[2, 2] = [0, 1; -4, 0];
    parameter SI.Volume V(min = 0, max = 10) = 2 "Volume <of> \"the\" tank";
    parameter SI.Mass mass = 1000*V;
    parameter Fast fast;
    Supply supply;
    Resistor upper(R = 2), lower(R = 2), series(R = 1);
    Capacitor capacitor(C = 0.5);
    Feed cold(m = 1, h = 10), hot(m = 3, h = 50);
    Drain drain;
    Decay single(rates = fast);
    Decay many[5](each rates(decay = 2));
    Decay extra if with_extra;
    Real chain[n](each start = 0, each fixed = true);
    Real gathered[5](each start = 0, each fixed = true);
    Real swing[2](start = {1, 0}, each fixed = true);
    Real steps[n - 1] = chain[2:end] - chain[1:end - 1];
    output Real total = sum(many.x);
    output Real signed = (if sign == Sign.plus then 1 else -1)*gain*Modelica.Constants.pi;
  equation
    connect(supply.p, upper.p);
    connect(upper.n, lower.p);
    connect(upper.n, series.p);
    connect(series.n, capacitor.p);
    connect(capacitor.n, supply.n);
    connect(lower.n, supply.n);
    connect(cold.port, drain.port);
    connect(hot.port, drain.port);
    der(chain[1]) = 1 - chain[1];
    for i in 2:n loop
      der(chain[i]) = chain[i - 1] - chain[i];
    end for;
    for i in 1:5 loop
      der(gathered[i]) = i*many[i].x;
    end for;
    der(swing) = A*swing;
  end All;
end Structure;
