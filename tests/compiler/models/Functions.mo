model Functions "Functions, tables, loops and initial equations"
  record Pair
    Real low, high;
  end Pair;

  function clamp
    input Real x;
    input Real low = 0;
    input Real high = low + 1;
    output Real y;
  algorithm
    if x < low then
      y := low;
    elseif x > high then
      y := high;
    else
      y := x;
    end if;
  end clamp;

  function horner
    input Real c[:];
    input Real x;
    output Real value;
    output Real slope;
  algorithm
    value := 0;
    slope := 0;
    for i in 1:size(c, 1) loop
      slope := slope*x + value;
      value := value*x + c[i];
    end for;
  end horner;

  function lookUp
    input Real table[:, 2];
    input Real x;
    output Real y;
  protected
    Integer row = 1;
  algorithm
    for i in 2:size(table, 1) - 1 loop
      if x >= table[i, 1] then
        row := i;
      end if;
    end for;
    y := table[row, 2] + (table[row + 1, 2] - table[row, 2])*(x - table[row, 1])/(table[row + 1, 1] - table[row, 1]);
  end lookUp;

  function ordered
    input Real a, b;
    output Pair pair;
  algorithm
    pair.low := min(a, b);
    pair.high := max(a, b);
  end ordered;

  parameter Real table[:, 2] = [0, 0; 1, 10; 2, 4; 4, 8];
  parameter Real feed = 8;
  parameter Real tuned(fixed = false, start = 1);
  input Real u(start = 2);
  output Real by_default = clamp(time);
  output Real by_name = clamp(high = 3, x = time, low = 2);
  output Real each_one[2] = clamp({time, -time});
  output Real value, slope;
  output Real looked_up = lookUp(table, time);
  Pair pair = ordered(time, 1);
  output Real root(start = 1) "Lambert's W of u";
  Real a(start = 2), b(start = 0.5);
  output Real flow_rate "Starts where its equation has no slope";
  Real steady(start = 1);
  Real implicit(start = 1, fixed = true), rate;
  Real rounded = smooth(0, if time > 1 then time - 1 else 0) + noEvent(if time > 2 then sqrt(time - 2) else 0);
  Real shifted(start = tuned, fixed = true);
initial equation
  der(steady) = 0;
  tuned^2 = steady + 7;
equation
  (value, slope) = horner({2, -3, 1}, time);
  root*Modelica.Math.exp(root) = u;
  a^2 + b^2 = 4 + time;
  a*b = 1;
  flow_rate*abs(flow_rate) = u - 6;
  der(steady) = feed - steady^3;
  der(implicit) = rate;
  rate + rate^3 = -implicit - implicit^3;
  der(shifted) = 0;
end Functions;
