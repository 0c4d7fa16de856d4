within HomeEnergy.Buildings;
model Wschvo95 "A house built to the German insulation ordinance of 1995"
  extends Zone(
    U_wall=0.6,
    U_roof=0.275,
    U_ceiling=1.65,
    U_ground=0.448,
    U_window=1.73,
    g=0.705,
    ventilation=0.38,
    recovery=0,
    infiltration=0.42);
  annotation (
    Documentation(info="<html>
<p>The values are from table 1 of the thesis cited in Plants.CombiHouse. All four standards share one
geometry.</p>
</html>"));
end Wschvo95;
