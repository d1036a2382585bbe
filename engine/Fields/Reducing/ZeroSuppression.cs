using CfdCluster.Compute;

namespace CfdCluster.Fields.Reducing;

/// <summary>
/// Shrinks a field without changing any answer: states that some term gives only zeros are dropped, variables with one
/// state left vanish, variables that determine each other merge, and a term loses a variable that it does not depend
/// on.
/// </summary>
internal sealed class ZeroSuppression
{
    /// <summary>Each round rewrites the tables, and the first few find nearly all there is.</summary>
    private const int MostRounds = 6;

    private readonly ReducedField field;
    private readonly int[] sizes;

    /// <summary>The live states of the variables that have lost some.</summary>
    private readonly bool[]?[] alive;

    private readonly Origin[] images;
    private readonly List<int> newSizes = [];
    private bool hasMerged;

    private ZeroSuppression(ReducedField field) =>
        (this.field, sizes, alive, images) = (
            field,
            field.Sizes,
            new bool[field.Sizes.Length][],
            new Origin[field.Sizes.Length]
        );

    /// <param name="field">The field to shrink.</param>
    /// <param name="settled">How many of its first tables have been through this already.</param>
    /// <param name="merges">False where an order is already chosen, which merging could make wider.</param>
    /// <param name="work">For cancellation.</param>
    /// <returns>Null if every assignment has weight zero.</returns>
    public static ReducedField? Reduce(ReducedField field, int settled, bool merges, Work work)
    {
        for (var round = 0; round < MostRounds; round++)
        {
            work.Checkpoint();
            var suppression = new ZeroSuppression(field);
            var fresh =
                round == 0
                    ? Enumerable.Range(settled, field.Tables.Length - settled)
                    : Enumerable.Range(0, field.Tables.Length);
            if (!suppression.TryPropagate(fresh))
                return null;
            suppression.Merge(merges);
            (field, var mayShrinkAgain) = suppression.Rewrite(simplifiesAll: round == 0 && settled == 0);
            if (!mayShrinkAgain)
                break;
        }
        return field;
    }

    /// <summary>Generalised arc consistency.</summary>
    private bool TryPropagate(IEnumerable<int> fresh)
    {
        var uses = field
            .Tables.Index()
            .Where(table => table.Item.HasZeros)
            .SelectMany(table => table.Item.Scope.Select(variable => (Variable: variable, Table: table.Index)))
            .ToArray();
        var byVariable = new Groups(sizes.Length, uses.Length, use => uses[use].Variable);
        var pending = new Queue<int>(fresh.Where(table => field.Tables[table].HasZeros));
        var isPending = new bool[field.Tables.Length];
        foreach (var table in pending)
            isPending[table] = true;
        while (pending.TryDequeue(out var index))
        {
            var table = field.Tables[index];
            var supported = Array.ConvertAll(table.Scope, variable => new bool[sizes[variable]]);
            if (!Support(table.Scope, table.Weights, supported))
                return false;
            foreach (var (position, variable) in table.Scope.Index())
            {
                if (
                    alive[variable] is { } known
                        ? known.AsSpan().SequenceEqual(supported[position])
                        : !supported[position].Contains(false)
                )
                    continue;
                alive[variable] = supported[position];
                foreach (var use in byVariable[variable])
                {
                    if (!isPending[uses[use].Table])
                        pending.Enqueue(uses[use].Table);
                    isPending[uses[use].Table] = true;
                }
            }
            isPending[index] = false;
        }
        return true;
    }

    /// <summary>Marks the states that are in some nonzero entry whose states are all alive.</summary>
    private bool Support(ReadOnlySpan<int> scope, ReadOnlySpan<double> weights, ReadOnlySpan<bool[]> supported)
    {
        for (; scope.Length > 0 && sizes[scope[0]] == 1; scope = scope[1..], supported = supported[1..])
            supported[0][0] = true;
        if (scope.IsEmpty)
            return weights[0] != 0;
        var part = weights.Length / sizes[scope[0]];
        var live = alive[scope[0]];
        var isAny = false;
        for (var state = 0; state < sizes[scope[0]]; state++)
        {
            if (live?[state] == false)
                continue;
            if (
                scope.Length == 1
                    ? weights[state] != 0
                    : Support(scope[1..], weights.Slice(state * part, part), supported[1..])
            )
                isAny = supported[0][state] = true;
        }
        return isAny;
    }

    /// <summary>Gives each variable its image. Variables joined by one-to-one terms share one.</summary>
    private void Merge(bool merges)
    {
        var live = new int[sizes.Length][];
        for (var variable = 0; variable < sizes.Length; variable++)
            live[variable] = LiveStates(variable);
        List<(int From, int To, int[] Map)> maps = [];
        foreach (var table in merges ? field.Tables : [])
        {
            if (
                table is not { HasZeros: true, Scope: [var first, var second] }
                || live[first].Length != live[second].Length
                || live[first].Length == 1
            )
                continue;
            if (OneToOne(table, live[first], live[second]) is var (forward, backward))
                maps.AddRange((first, second, forward), (second, first, backward));
        }

        hasMerged = maps.Count > 0;
        var bySource = new Groups(sizes.Length, maps.Count, map => maps[map].From);
        var pending = new Stack<int>();
        for (var root = 0; root < sizes.Length; root++)
        {
            if (images[root].States is not null)
                continue;
            images[root] = new(live[root].Length == 1 ? -1 : newSizes.Count, live[root]);
            if (live[root].Length > 1)
                newSizes.Add(live[root].Length);
            for (pending.Push(root); pending.TryPop(out var from);)
            {
                foreach (var index in bySource[from])
                {
                    var (_, to, map) = maps[index];
                    if (images[to].States is not null)
                        continue;
                    images[to] = images[from] with
                    {
                        States = Array.ConvertAll(images[from].States, state => map[state]),
                    };
                    pending.Push(to);
                }
            }
        }
    }

    private int[] LiveStates(int variable)
    {
        var states = new int[alive[variable]?.AsSpan().Count(true) ?? sizes[variable]];
        for (int state = 0, next = 0; next < states.Length; state++)
            if (alive[variable]?[state] != false)
                states[next++] = state;
        return states;
    }

    /// <summary>
    /// Every live state has a partner, after propagation. So if no state has two, the term is one-to-one.
    /// </summary>
    private (int[] Forward, int[] Backward)? OneToOne(Table table, int[] rows, int[] columns)
    {
        var forward = new int[sizes[table.Scope[0]]];
        var backward = new int[sizes[table.Scope[1]]];
        var pairs = 0;
        foreach (var row in rows)
        {
            foreach (var column in columns)
            {
                if (table.Weights[(row * backward.Length) + column] == 0)
                    continue;
                if (++pairs > rows.Length)
                    return null;
                forward[row] = column;
                backward[column] = row;
            }
        }
        return (forward, backward);
    }

    private (ReducedField Field, bool MayShrinkAgain) Rewrite(bool simplifiesAll)
    {
        int[] reducedSizes = [.. newSizes];
        var isKept = new bool[sizes.Length];
        var seen = 0;
        foreach (var (variable, image) in images.Index())
        {
            // The first variable with an image is that image's root, whose states are in order.
            isKept[variable] = image.Variable == seen && image.States.Length == sizes[variable];
            if (image.Variable == seen)
                seen++;
        }

        List<Table> tables = new(field.Tables.Length);
        var mayShrinkAgain = false;
        foreach (var table in field.Tables)
        {
            var isSame = Array.TrueForAll(table.Scope, variable => isKept[variable]);
            var image = isSame
                ? new(Array.ConvertAll(table.Scope, variable => images[variable].Variable), table)
                : Substitute(table);
            if (!isSame || simplifiesAll)
                image = DropIrrelevant(image, reducedSizes);
            mayShrinkAgain |=
                image.HasZeros && image.Scope.Length < table.Scope.Length && (image.Scope.Length <= 2 || hasMerged);
            if (image.Scope.Length > 0 || image.Weights[0] != 1)
                tables.Add(image);
        }
        var origins = Array.ConvertAll(field.Origins, origin => origin.Variable < 0 ? origin
            : isKept[origin.Variable] ? origin with { Variable = images[origin.Variable].Variable }
            : new(
                images[origin.Variable].Variable,
                Array.ConvertAll(images[origin.Variable].States, state => origin.States[state])
            ));
        return (new(reducedSizes, [.. tables], origins), mayShrinkAgain);
    }

    private Table Substitute(Table table)
    {
        var strides = Table.Strides(table.Scope, sizes);
        var first = 0;
        List<int> scope = [];
        List<int[]> offsets = [];
        foreach (var (position, variable) in table.Scope.Index())
        {
            var (image, states) = images[variable];
            if (image < 0)
            {
                first += strides[position] * states[0];
                continue;
            }
            if (!scope.Contains(image))
            {
                scope.Add(image);
                offsets.Add(new int[states.Length]);
            }
            var axis = offsets[scope.IndexOf(image)];
            for (var state = 0; state < states.Length; state++)
                axis[state] += strides[position] * states[state];
        }
        return table.Select([.. scope], first, offsets);
    }

    private static Table DropIrrelevant(Table table, int[] sizes)
    {
        for (int position = table.Scope.Length - 1, stride = 1; position >= 0; position--)
        {
            var size = sizes[table.Scope[position]];
            var weights = table.Weights;
            var isRelevant = false;
            for (var block = 0; block < weights.Length && !isRelevant; block += stride * size)
                isRelevant = !weights
                    .AsSpan(block, stride * (size - 1))
                    .SequenceEqual(weights.AsSpan(block + stride, stride * (size - 1)));
            if (isRelevant)
            {
                stride *= size;
                continue;
            }
            var kept = new double[weights.Length / size];
            for (var block = 0; block < kept.Length; block += stride)
                Array.Copy(weights, block * size, kept, block, stride);
            table = new([.. table.Scope[..position], .. table.Scope[(position + 1)..]], kept);
        }
        return table;
    }
}
