using CfdCluster.Fields;

namespace CfdCluster.Engine.Tests;

public class FieldTests
{
    [Fact]
    public void A_car_with_bright_lights_that_will_not_crank_has_a_broken_starter()
    {
        var car = Field.Load(Folders.Example("car.bif"));
        var seen = Evidence.None.Observe("Cranks", "no").Observe("lights", "BRIGHT");
        var result = car.Infer(Tasks.Best | Tasks.Marginals, seen);
        Assert.Equal("broken", result.Best!.Assignment["Starter"]);
        Assert.InRange(result.Marginals!["Starter"]["broken"], 0.6, 0.7);
    }

    [Fact]
    public void A_hub_with_many_leaves_neither_underflows_nor_stalls()
    {
        const int Leaves = 30_000;
        var variables = Enumerable.Range(0, Leaves + 1).Select(index => new Variable($"v{index}", ["a", "b"]));
        double[] favoursB = [0.001, 0.002, 0.3, 0.3];
        double[] favoursA = [0.3, 0.3, 0.002, 0.001];
        var leaves = Enumerable.Range(1, Leaves);
        var terms = leaves.Select(leaf => new Term([0, leaf], leaf % 2 == 0 ? favoursB : favoursA));
        var result = new Field(variables, terms).Infer();

        // In either state of the hub, half of the leaves sum to 0.003 and the other half to 0.6.
        Assert.Equal(Math.Log(2) + (Leaves / 2 * Math.Log(0.003 * 0.6)), result.LogZ!.Value, 1e-6);
        Answers.Close(0.5, result.Marginals!["v0"]["a"]);
    }

    [Fact]
    public void A_model_too_wide_is_refused_with_its_needs()
    {
        var clique = Field.FromText(
            Samples.Pairwise(70, from a in Enumerable.Range(0, 70) from b in Enumerable.Range(0, a) select (a, b))
        );
        Assert.Matches(
            @"width at least 70, and needs .* of memory and 2\^70 operations or more",
            Assert.Throws<RefusedException>(() => clique.Infer()).Message
        );
    }

    [Fact]
    public void Unknown_names_get_the_nearest()
    {
        var field = Field.FromText(Samples.Chain(30));
        Assert.Equal(
            "'3' has no state '2'; there are '0', '1'",
            Assert.Throws<InputException>(() => field.Infer(evidence: Evidence.None.Observe("3", "2"))).Message
        );
        Assert.Contains(
            "the nearest are '29'",
            Assert.Throws<InputException>(() => field.Infer(evidence: Evidence.None.Observe("29x", "0"))).Message
        );
    }

    [Fact]
    public void A_table_must_fit_its_scope() =>
        Assert.Equal(
            "term 0 has 3 weights for 2 joint states",
            Assert.Throws<InputException>(() => new Field([new("x", ["a", "b"])], [new([0], [1, 2, 3])])).Message
        );
}
