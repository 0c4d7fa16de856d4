within HomeEnergy.Validation.Chains;
model Ab2Chain "Efficiency curves and an isothermal AB2 store"
  extends PartialChain(
    redeclare Hydrogen.CurveFuelCell fuelCell,
    redeclare Hydrogen.CurveElectrolyser electrolyser,
    redeclare Hydrogen.Ab2HydrideStore store(capacity=2, isothermal=true));
equation
  connect(store.ambient, ambient.port);
  annotation (
    Documentation(info="<html>
<p>See HydrogenRig.</p>
</html>"));
end Ab2Chain;
