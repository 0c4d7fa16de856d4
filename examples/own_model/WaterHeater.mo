model WaterHeater "A mixed tank with a heating rod and a steady draw"
  import Modelica.Units.SI;
  parameter SI.Volume V(min = 0.01) = 0.3 "Volume";
  parameter SI.ThermalConductance G(min = 0) = 2 "Loss to the room";
  parameter SI.Temperature T_room = 293.15 "Temperature around the tank";
  parameter SI.Temperature T_start = 328.15 "Temperature at the start";
  input SI.Power P_rod "Power of the rod";
  input SI.Power draw "Heat that is drawn";
  input Real price(unit = "1") "Price of electricity in EUR/kWh";
  output SI.Temperature T(start = T_start, fixed = true) "Temperature of the water";
  output SI.Energy E_rod(start = 0, fixed = true, nominal = 3.6e6) "Electricity used";
  output Real cost(start = 0, fixed = true) "Its cost in EUR";
protected
  constant Real rho_c(unit = "J/(m3.K)") = 4.18e6 "Heat capacity of water";
equation
  rho_c*V*der(T) = P_rod - draw - G*(T - T_room);
  der(E_rod) = P_rod;
  der(cost) = price*P_rod/3.6e6;
end WaterHeater;
