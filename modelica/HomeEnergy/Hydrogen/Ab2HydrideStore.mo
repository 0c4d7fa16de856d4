within HomeEnergy.Hydrogen;
model Ab2HydrideStore "Metal-hydride store of the AB2 alloy TiZrMnVFe"
  extends HydrideStore(
    uptake=0.0185,
    dH_absorption=21999,
    dS_absorption=95.36,
    dH_desorption=27108,
    dS_desorption=108.85,
    slope=0.83,
    emptyWidth=0.075,
    fullWidth=0.025,
    k_absorption=0.102,
    k_desorption=0.058,
    E_absorption=12100,
    E_desorption=16800,
    c=650);
  annotation (
    Documentation(info="<html>
<p>Van 't Hoff values and slope are fitted to Herbrig's isotherms from 273 to 373 K,
doi:10.1016/j.ijhydene.2013.03.104. The kinetics are fitted to measurements on an AB2 alloy by Neves,
Warfsmann and Grossmann. The ends are read off the isotherms at room temperature, and c is assumed. At room temperature it absorbs at about 13 bar and
desorbs at about 8 bar.</p>
</html>"));
end Ab2HydrideStore;
