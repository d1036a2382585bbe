using CfdCluster.Compute;
using CfdCluster.Fields;
using CfdCluster.Fields.Ordering;
using CfdCluster.Fields.Reducing;

namespace CfdCluster.Engine.Tests;

public class OrderSearchTests
{
    private static readonly Work Work = new(1, 1L << 32, default);

    [Fact]
    public async Task An_annealed_order_has_every_variable_once()
    {
        var improved = 0;
        await Case.ForAll(RandomCases.Fields, 200, sample => improved += IsImprovedByAnnealing(sample) ? 1 : 0);
        await Case.ForAll(RandomCases.WideFields, 30, sample => improved += IsImprovedByAnnealing(sample) ? 1 : 0);
        Assert.InRange(improved, 30, 230);
    }

    [Fact]
    public void The_search_improves_on_min_fill_and_finds_the_same_order_each_time()
    {
        var grid = Reduced(Samples.Grid(24, 24));
        var quick = Search(grid, steps: 0);
        var best = Search(grid, steps: 1 << 26);
        Assert.InRange(best.Operations, 1, quick.Operations / 4);
        Assert.Equal(best.Operations, new CaseTree(grid.Sizes, grid.Scopes, best.Variables, Work).Operations);
        Assert.Equal(best.Variables, Search(grid, steps: 1 << 26).Variables);
    }

    [Fact]
    public void A_hopeless_graph_is_given_up_after_little_effort()
    {
        const int Variables = 3000;
        var random = new Random(5);
        var edges = Enumerable
            .Range(0, 4 * Variables)
            .Select(_ => (First: random.Next(Variables), Second: random.Next(Variables)))
            .Where(edge => edge.First != edge.Second);
        var field = Reduced(Samples.Pairwise(Variables, edges));
        var greedy = new GreedyOrders(field.Sizes, field.Scopes, isLast: null, Work);
        Assert.InRange(greedy.Make(GreedyRule.MinFill, isNoisy: false, bound: null)!.Width, 50, 80);
        Assert.InRange(greedy.Steps, 1, 1 << 25);
        Assert.InRange(Search(field, steps: long.MaxValue).Variables.Length, 1, Variables - 1);
    }

    private static ReducedField Reduced(string text) =>
        ReducedField.Of((Field)new Case(FieldKind.Instance, text, Evidence.None).Source.Compile());

    private static EliminationOrder Search(ReducedField field, long steps) =>
        new OrderSearch(field.Sizes, field.Scopes, Work).Search(null, steps);

    private static bool IsImprovedByAnnealing(Case sample)
    {
        var field = Reduced(sample.Text);
        int[] variables = [.. Enumerable.Range(0, field.Sizes.Length)];
        var start = new CaseTree(field.Sizes, field.Scopes, variables, Work);
        var order = new OrderAnnealer(new(start)).Anneal(moves: 2000, Work);
        Assert.Equal(variables, order.Order());
        return new CaseTree(field.Sizes, field.Scopes, order, Work).Operations < start.Operations;
    }
}
