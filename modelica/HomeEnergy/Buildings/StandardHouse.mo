within HomeEnergy.Buildings;
model StandardHouse "The zone with the envelope of one of four German building standards"
  extends Zone(
    U_wall=U_walls[standard],
    U_roof=U_roofs[standard],
    U_ceiling=U_ceilings[standard],
    U_ground=U_grounds[standard],
    U_window=U_windows[standard],
    g=gValues[standard],
    ventilation=ventilations[standard],
    recovery=recoveries[standard],
    infiltration=infiltrations[standard]);
  parameter Integer standard(min=1, max=4) = 1 "1 Sonnenhaus, 2 KfW 55, 3 passive house, 4 WSchVO 1995"
    annotation (Evaluate=true);
protected
  constant Real U_walls[4] = {0.179, 0.16, 0.122, 0.6};
  constant Real U_roofs[4] = {0.15, 0.153, 0.121, 0.275};
  constant Real U_ceilings[4] = {0.348, 0.348, 1.65, 1.65};
  constant Real U_grounds[4] = {0.151, 0.185, 0.139, 0.448};
  constant Real U_windows[4] = {0.7, 0.68, 0.59, 1.73};
  constant Real gValues[4] = {0.5, 0.407, 0.45, 0.705};
  constant Real ventilations[4] = {0.46, 0.43, 0.43, 0.38};
  constant Real recoveries[4] = {0, 0.75, 0.75, 0};
  constant Real infiltrations[4] = {0.14, 0.07, 0.07, 0.42};
  annotation (
    Documentation(info="<html>
<p>The values are table 1 of the thesis cited in Plants.CombiHouse. All four share one geometry.</p>
</html>"));
end StandardHouse;
