within HomeEnergy.Validation.Chains;
model LaNi5Chain "PEM stacks and a LaNi5 store"
  extends PartialChain(
    redeclare Hydrogen.PemFuelCell fuelCell,
    redeclare Hydrogen.PemElectrolyser electrolyser,
    redeclare Hydrogen.HydrideStore store(capacity=2));
equation
  connect(store.ambient, ambient.port);
  annotation (
    Documentation(info="<html>
<p>See HydrogenRig.</p>
</html>"));
end LaNi5Chain;
