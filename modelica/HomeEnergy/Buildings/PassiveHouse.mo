within HomeEnergy.Buildings;
model PassiveHouse "A passive house"
  extends Zone(
    U_wall=0.122,
    U_roof=0.121,
    U_ceiling=1.65,
    U_ground=0.139,
    U_window=0.59,
    g=0.45,
    ventilation=0.43,
    recovery=0.75,
    infiltration=0.07);
  annotation (
    Documentation(info="<html>
<p>The values are from table 1 of the thesis cited in Plants.CombiHouse. All four standards share one
geometry.</p>
</html>"));
end PassiveHouse;
