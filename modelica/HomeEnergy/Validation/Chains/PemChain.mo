within HomeEnergy.Validation.Chains;
model PemChain "Lagging PEM stacks and a pressure tank"
  extends PartialChain(
    redeclare Hydrogen.PemFuelCell fuelCell(lag=true),
    redeclare Hydrogen.PemElectrolyser electrolyser(lag=true),
    redeclare Hydrogen.PressureTank store(capacity=2));
equation
  connect(store.ambient, ambient.port);
  annotation (
    Documentation(info="<html>
<p>See HydrogenRig.</p>
</html>"));
end PemChain;
