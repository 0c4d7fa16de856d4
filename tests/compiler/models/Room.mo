model Room "A room with a thermostat and a heater whose power is given implicitly"
  parameter Real tau = 7200;
  input Real demand(start = 0);
  output Real T(start = 10, fixed = true);
  output Real energy(start = 0, fixed = true);
  output Boolean on(start = true, fixed = true);
  Real power(start = 1);
equation
  on = T < 19 or pre(on) and T < 21;
  power + power^3/1000 = if on then demand + demand^3/1000 else 0;
  tau*der(T) = power - T;
  der(energy) = power;
end Room;
