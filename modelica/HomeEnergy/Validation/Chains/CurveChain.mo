within HomeEnergy.Validation.Chains;
model CurveChain "Efficiency curves and an isothermal tank"
  extends PartialChain(
    redeclare Hydrogen.CurveFuelCell fuelCell,
    redeclare Hydrogen.CurveElectrolyser electrolyser,
    redeclare Hydrogen.IsothermalTank store(capacity=0.5));
  annotation (
    Documentation(info="<html>
<p>See HydrogenRig.</p>
</html>"));
end CurveChain;
