model Events
  parameter Real e = 0.5 "Restitution";
  parameter Real limit = 1e9;
  input Real u(start = 0);
  input Boolean button(start = false);
  input Integer level(start = 1);
  output Real height(start = 4.905, fixed = true, unit = "m");
  Real speed(start = 0, fixed = true, unit = "m/s");
  output Real first_bounce(start = -1, fixed = true);
  output Integer bounces(start = 0, fixed = true);
  output Boolean heating(start = true, fixed = true);
  output Real T(start = 0, fixed = true);
  Integer switched(start = 0, fixed = true);
  Integer winner(start = 0, fixed = true);
  Integer ticks(start = 0, fixed = true);
  Integer presses(start = 0, fixed = true);
  Integer crossings(start = 0, fixed = true);
  Integer at_start;
  Integer given;
  discrete Real held(start = 0, fixed = true);
  Real echo = 2*held + 1;
  Real window(start = 0, fixed = true);
  Real sawtooth = mod(time, 0.75);
  Real wave_time(start = 0, fixed = true);
  output Real above = if u > 1 then level else 0;
  Real truncated = div(-time, 1) + rem(-time, 1) + ceil(time);
initial equation
  given = 7;
equation
  der(height) = speed;
  der(speed) = if bounces < 3 then -9.81 else 0;
  when height < 0 then
    reinit(speed, -e*pre(speed));
    bounces = pre(bounces) + 1;
    first_bounce = if pre(bounces) == 0 then time else pre(first_bounce);
  end when;

  heating = T < 1 or pre(heating) and T < 2;
  der(T) = if heating then 1 else -2;
  when change(heating) then
    switched = pre(switched) + 1;
  end when;

  when time >= 1 then
    winner = 1;
  elsewhen {time >= 0.5, 2*time >= 2} then
    winner = 2;
  end when;

  when sample(0, 0.1) then
    ticks = pre(ticks) + 1;
  end when;
  when sample(1, 1) then
    held = pre(echo);
  end when;
  when button then
    presses = pre(presses) + 1;
    given = pre(given) + 1;
  end when;
  when u > 1 then
    crossings = pre(crossings) + 1;
  end when;
  when initial() then
    at_start = 5;
  end when;

  der(window) = if (time - 2.52)^2 < 1e-6 then 1000 else 0;
  der(wave_time) = if sin(2*Modelica.Constants.pi*time) > 0.5 then 1 else 0;
  assert(time < limit, "time is past " + String(limit) + " by 100% \"sure\"");
end Events;
