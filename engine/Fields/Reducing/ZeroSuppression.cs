using CfdCluster.Compute;

namespace CfdCluster.Fields.Reducing;

/// <summary>
/// Shrinks a field without changing any answer. States that some term gives only zeros are dropped, variables with one
/// state left vanish, variables that determine each other merge, and a term loses a variable that it does not depend
/// on. Each round takes time linear in the size of the tables, apart from the propagation.
/// </summary>
internal sealed class ZeroSuppression
{
    /// <summary>Each round rewrites the tables, and the first few find nearly all there is.</summary>
    private const int MostRounds = 6;

    private readonly ReducedField field;

    /// <summary>What each variable becomes in this round.</summary>
    private readonly VariableImages images;

    /// <summary>Whether a variable has all of its states, in their order, and no earlier one merged with it.</summary>
    private readonly bool[] isUnchanged;
    private bool mayShrinkAgain;

    private ZeroSuppression(ReducedField field, VariableImages images)
    {
        this.field = field;
        this.images = images;
        isUnchanged = new bool[field.Sizes.Length];

        // Images are numbered in the order of the first variables to have them.
        var nextImage = 0;
        for (var variable = 0; variable < isUnchanged.Length; variable++)
        {
            if (images.All[variable].Variable != nextImage)
                continue;
            isUnchanged[variable] = images.All[variable].States.Length == field.Sizes[variable];
            nextImage++;
        }
    }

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
            if (ArcConsistency.LiveStates(field, firstFresh: round == 0 ? settled : 0) is not { } liveStates)
                return null;
            var suppression = new ZeroSuppression(field, new(field, liveStates, merges));
            field = suppression.Rewrite(simplifiesAll: round == 0 && settled == 0);
            if (!suppression.mayShrinkAgain)
                break;
        }
        return field;
    }

    /// <summary>The table without the variables on which it does not depend.</summary>
    private static Table DropIrrelevant(Table table, int[] sizes)
    {
        var stride = 1;
        for (var position = table.Scope.Length - 1; position >= 0; position--)
        {
            var size = sizes[table.Scope[position]];
            if (DependsOnAxis(table.Weights, stride, size))
            {
                stride *= size;
                continue;
            }
            var kept = new double[table.Weights.Length / size];
            for (var block = 0; block < kept.Length; block += stride)
                Array.Copy(table.Weights, block * size, kept, block, stride);
            table = new([.. table.Scope[..position], .. table.Scope[(position + 1)..]], kept);
        }
        return table;
    }

    /// <summary>The states of an axis are all alike just when each block equals itself moved by one state.</summary>
    private static bool DependsOnAxis(double[] weights, int stride, int size)
    {
        var overlap = stride * (size - 1);
        for (var block = 0; block < weights.Length; block += stride * size)
        {
            if (!weights.AsSpan(block, overlap).SequenceEqual(weights.AsSpan(block + stride, overlap)))
                return true;
        }
        return false;
    }

    private ReducedField Rewrite(bool simplifiesAll)
    {
        List<Table> tables = new(field.Tables.Length);
        foreach (var table in field.Tables)
        {
            var image = Rewrite(table, simplifiesAll);
            if (image.Scope.Length > 0 || image.Weights[0] != 1)
                tables.Add(image);
        }

        List<Clause> clauses = [];
        foreach (var clause in field.Clauses)
        {
            var image = clause.Substitute(images.All);
            if (image is { IsShort: true })
            {
                tables.Add(image.ToTable());
                mayShrinkAgain = true;
            }
            else if (image is not null)
                clauses.Add(image);
        }
        return new(images.Sizes, [.. tables], Array.ConvertAll(field.Origins, Rewrite)) { Clauses = [.. clauses] };
    }

    private Table Rewrite(Table table, bool simplifies)
    {
        var isSame = Array.TrueForAll(table.Scope, variable => isUnchanged[variable]);
        var image = isSame
            ? new(Array.ConvertAll(table.Scope, variable => images.All[variable].Variable), table)
            : Substitute(table);
        if (!isSame || simplifies)
            image = DropIrrelevant(image, images.Sizes);

        // A smaller table with zeros may now be one-to-one. After a merge it may also rule out more states.
        if (image.HasZeros && image.Scope.Length < table.Scope.Length)
            mayShrinkAgain |= image.Scope.Length <= 2 || images.HasMerged;
        return image;
    }

    private Origin Rewrite(Origin origin)
    {
        if (origin.Variable < 0)
            return origin;
        var (image, states) = images.All[origin.Variable];
        if (isUnchanged[origin.Variable])
            return origin with { Variable = image };
        return new(image, Array.ConvertAll(states, state => origin.States[state]));
    }

    /// <summary>The table over the images of its variables. Variables that share an image move together.</summary>
    private Table Substitute(Table table)
    {
        var strides = Table.Strides(table.Scope, field.Sizes);
        var first = 0;
        List<int> scope = [];
        List<int[]> offsets = [];
        for (var position = 0; position < table.Scope.Length; position++)
        {
            var (image, states) = images.All[table.Scope[position]];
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
}
