using CfdCluster.Compute;
using CfdCluster.Core.Plans;
using CfdCluster.Core.Queries;
using CfdCluster.Grammars.Binarising;
using CfdCluster.Grammars.Chart;
using CfdCluster.Semirings;

namespace CfdCluster.Grammars.Decoding;

/// <summary>
/// A node is a state over a span, or a label over no tokens. A choice is a production and a split, or minus a link.
/// </summary>
/// <param name="problem">The sentence.</param>
/// <param name="chart">Its whole chart; null if it has no tokens.</param>
/// <param name="unbinarises">Whether trees lose their intermediate labels and parent marks.</param>
/// <param name="pass">The pass that filled the chart.</param>
/// <param name="work">The budget.</param>
internal sealed class ChartForest<T>(SentenceProblem problem, Chart<T>? chart, bool unbinarises, Pass pass, Work work)
    : Forest(pass, work)
    where T : struct, ISemiring<T>
{
    private const int PositionBits = 12;
    private const int LastPosition = (1 << PositionBits) - 1;

    private readonly BinaryGrammar grammar = problem.Grammar;
    private readonly ProductionWeights<T> weights = problem.Grammar.Weights<T>();
    private readonly SpanSystem<T> plain = new(problem.Grammar, null);
    private readonly Dictionary<(int, int), (SpanSystem<T> System, T[] States)> conditioned = [];

    protected override long Root => Top(grammar.Start, 0, problem.Words.Length);

    protected override IStructure Structure(Derivation derivation)
    {
        var chains = new List<UnaryChain>(2 * problem.Words.Length);
        var links = new List<int>();
        var empties = new Queue<int>();
        foreach (var (node, choice) in derivation.Steps)
        {
            var (_, start, end) = Read(node);
            if (start == end)
                empties.Enqueue((int)(choice >> PositionBits));
            else if (choice < 0)
                links.Add((int)~choice);
            else
            {
                chains.Add(new(start, end, [.. links], (int)(choice >> PositionBits), (int)(choice & LastPosition)));
                links.Clear();
            }
        }
        var tree = new TreeBuilder(problem, chains, _ => empties.Dequeue()).Build();
        return new BestTree(derivation.Log, unbinarises ? Markovisation.Undo(tree) : tree);
    }

    protected override void Expand(long node, List<Branch> branches)
    {
        var (state, start, end) = Read(node);
        if (start == end)
        {
            branches.AddRange(EmptyBranches(state));
            return;
        }
        var (system, states) = SystemAt(start, end);
        var directs = new DirectBranches(weights.Productions, system.DirectWeight(state).Log, branches);
        chart!.VisitDirect(system.Label(state), start, end, ref directs);
        foreach (var edge in system.Graph.ByParent[state])
        {
            var link = grammar.Links[system.Link(edge)];
            var child = system.Graph.Edges[edge].Child;
            var weight = system.Weight(edge).Log;
            var below = Node(child, start, end);
            branches.Add(
                new(
                    weight + (states?[child] ?? chart.At(child, start, end)).Log,
                    weight - (link.Skipped < 0 ? 0 : weights.Empty[link.Skipped].Log),
                    ~system.Link(edge),
                    link.Skipped < 0 ? [below]
                        : link.SkipsLeft ? [Node(link.Skipped, 0, 0), below]
                        : [below, Node(link.Skipped, 0, 0)]
                )
            );
        }
    }

    protected override long[] Children(long node, long choice)
    {
        var (_, start, end) = Read(node);
        var rule = grammar.Productions[choice >> PositionBits];
        var split = (int)(choice & LastPosition);
        return rule.IsBinary ? [Top(rule.Left, start, split), Top(rule.Right, split, end)] : [];
    }

    protected override long SafeBest(long node, long choice)
    {
        var (state, start, end) = Read(node);
        if (start == end)
            return (long)grammar.BestEmpty[state] << PositionBits;
        if (choice >= 0)
            return choice;
        var chain = new ChartTrace((Chart<MaxPlus>)(object)chart!).BestChain(plain.Label(state), start, end, state);
        return chain.Links is [var link, ..] ? ~link : ((long)chain.Production << PositionBits) + chain.Split;
    }

    private static long Node(int state, int start, int end) =>
        ((((long)state << PositionBits) + start) << PositionBits) + end;

    private static (int State, int Start, int End) Read(long node) =>
        ((int)(node >> (2 * PositionBits)), (int)(node >> PositionBits) & LastPosition, (int)node & LastPosition);

    private long Top(int label, int start, int end) =>
        Node(problem.Conditions.IsEmpty ? label : SystemAt(start, end).System.Top(label), start, end);

    private (SpanSystem<T> System, T[]? States) SystemAt(int start, int end)
    {
        if (problem.Conditions.At(start, end) is not { } condition)
            return (plain, null);
        if (conditioned.TryGetValue((start, end), out var known))
            return known;
        var system = new SpanSystem<T>(grammar, condition);
        return conditioned[(start, end)] = (system, chart!.StatesOf(system, start, end));
    }

    private List<Branch> EmptyBranches(int label) =>
        [
            .. from rule in grammar.Productions.Index()
            where rule.Item.Parent == label && rule.Item.Word is null
            let children = new[] { rule.Item.Left, rule.Item.Right }.Where(child => child >= 0).ToArray()
            let log = Math.Log(rule.Item.Weight)
            select new Branch(
                log + children.Sum(child => weights.Empty[child].Log),
                log,
                (long)rule.Index << PositionBits,
                Array.ConvertAll(children, child => Node(child, 0, 0))
            ),
        ];

    private readonly record struct DirectBranches(T[] Weights, double SpanLog, List<Branch> Branches)
        : IDirectVisitor<T>
    {
        public void Visit(int production, int split, T weight) =>
            Branches.Add(
                new(
                    SpanLog + weight.Log,
                    SpanLog + Weights[production].Log,
                    ((long)production << PositionBits) + split
                )
            );
    }
}
