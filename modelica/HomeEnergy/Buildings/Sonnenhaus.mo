within HomeEnergy.Buildings;
model Sonnenhaus "A solar house, ventilated without heat recovery"
  extends Zone(
    U_wall=0.179,
    U_roof=0.15,
    U_ceiling=0.348,
    U_ground=0.151,
    U_window=0.7,
    g=0.5,
    ventilation=0.46,
    recovery=0,
    infiltration=0.14);
  annotation (
    Documentation(info="<html>
<p>The values are from table 1 of the thesis cited in Plants.CombiHouse. All four standards share one
geometry.</p>
</html>"));
end Sonnenhaus;
