using CfdCluster.Grammars;
using CfdCluster.Planning;
using CfdCluster.Semirings;

namespace CfdCluster.Listing;

/// <summary>
/// A node is a state over a span, or a label over no tokens. A choice is a production and a split, or minus a link.
/// </summary>
/// <param name="problem">The sentence.</param>
/// <param name="chart">Its whole chart; null if it has no tokens.</param>
/// <param name="work">The budget.</param>
internal sealed class ChartForest<T>(SentenceProblem problem, Chart<T>? chart, Work work) : Forest(work)
    where T : struct, ISemiring<T>
{
    private const int PositionBits = 12,
        LastPosition = (1 << PositionBits) - 1;

    private readonly BinaryGrammar grammar = problem.Grammar;
    private readonly RuleWeights<T> weights = problem.Grammar.Weights<T>();
    private readonly CellSystem<T> plain = new(problem.Grammar, null);
    private readonly Dictionary<(int, int), (CellSystem<T> System, T[] States)> conditioned = [];

    protected override long Root => Top(grammar.Start, 0, problem.Words.Length);

    public BestTree Tree(Derivation derivation)
    {
        var (chains, links, empties) = (new List<Chain>(2 * problem.Words.Length), new List<int>(), new Queue<int>());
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
        return new(derivation.Log, new TreeBuilder(problem, chains, _ => empties.Dequeue()).Build());
    }

    protected override void Expand(long node, List<Branch> branches)
    {
        var (state, start, end) = Read(node);
        if (start == end)
        {
            branches.AddRange(EmptyBranches(state));
            return;
        }
        var (system, states) = Cell(start, end);
        var feet = new Feet(weights.Productions, Log(system.FootWeight(state)), branches);
        chart!.VisitFeet(system.Label(state), start, end, ref feet);
        foreach (var edge in system.Graph.ByParent[state])
        {
            var (link, child, weight) = (
                grammar.Links[system.Link(edge)],
                system.Graph.Edges[edge].Child,
                Log(system.Weight(edge))
            );
            var below = Node(child, start, end);
            branches.Add(
                new(
                    weight + Log(states?[child] ?? chart.At(child, start, end)),
                    weight - (link.Skipped < 0 ? 0 : Log(weights.Empty[link.Skipped])),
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
        var ((_, start, end), rule, split) = (
            Read(node),
            grammar.Productions[choice >> PositionBits],
            (int)(choice & LastPosition)
        );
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

    private static double Log(T value) =>
        value switch
        {
            MaxPlus log => log.Log,
            Real real => Math.Log(real.Value),
            _ => ((WideReal)(object)value).Log,
        };

    private static long Node(int state, int start, int end) =>
        ((((long)state << PositionBits) + start) << PositionBits) + end;

    private static (int State, int Start, int End) Read(long node) =>
        ((int)(node >> (2 * PositionBits)), (int)(node >> PositionBits) & LastPosition, (int)node & LastPosition);

    private long Top(int label, int start, int end) =>
        Node(problem.Conditions.IsEmpty ? label : Cell(start, end).System.Top(label), start, end);

    private (CellSystem<T> System, T[]? States) Cell(int start, int end)
    {
        if (problem.Conditions.At(start, end) is not { } condition)
            return (plain, null);
        if (conditioned.TryGetValue((start, end), out var cell))
            return cell;
        var system = new CellSystem<T>(grammar, condition);
        return conditioned[(start, end)] = (system, chart!.StatesOf(system, start, end));
    }

    private List<Branch> EmptyBranches(int label) =>
        [
            .. from rule in grammar.Productions.Index()
            where rule.Item.Parent == label && rule.Item.Word is null
            let children = new[] { rule.Item.Left, rule.Item.Right }.Where(child => child >= 0).ToArray()
            let log = Math.Log(rule.Item.Weight)
            select new Branch(
                log + children.Sum(child => Log(weights.Empty[child])),
                log,
                (long)rule.Index << PositionBits,
                Array.ConvertAll(children, child => Node(child, 0, 0))
            ),
        ];

    private readonly record struct Feet(T[] Weights, double SpanLog, List<Branch> Branches) : IFootVisitor<T>
    {
        public void Visit(int production, int split, T weight) =>
            Branches.Add(
                new(
                    SpanLog + Log(weight),
                    SpanLog + Log(Weights[production]),
                    ((long)production << PositionBits) + split
                )
            );
    }
}
