within HomeEnergy.Buildings;
model Kfw55 "A KfW 55 efficiency house"
  extends Zone(
    U_wall=0.16,
    U_roof=0.153,
    U_ceiling=0.348,
    U_ground=0.185,
    U_window=0.68,
    g=0.407,
    ventilation=0.43,
    recovery=0.75,
    infiltration=0.07);
  annotation (
    Documentation(info="<html>
<p>The values are from table 1 of the thesis cited in Plants.CombiHouse. All four standards share one
geometry.</p>
</html>"));
end Kfw55;
