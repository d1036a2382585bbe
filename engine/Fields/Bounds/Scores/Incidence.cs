namespace CfdCluster.Fields.Bounds.Scores;

/// <summary>A table that has some variable, and how far its index moves for one state of that variable.</summary>
internal readonly record struct Use(int Table, int Stride);

/// <summary>The tables of each variable of a field, as they were when this was made.</summary>
internal sealed class Incidence
{
    private readonly int[] starts;
    private readonly Use[] uses;

    public Incidence(ScoreField field)
    {
        starts = new int[field.Sizes.Length + 2];
        foreach (var table in field.Tables)
        {
            foreach (var variable in table.Scope)
                starts[variable + 2]++;
        }
        for (var index = 2; index < starts.Length; index++)
            starts[index] += starts[index - 1];
        uses = new Use[starts[^1]];
        for (var table = 0; table < field.Tables.Count; table++)
        {
            var scope = field.Tables[table].Scope;
            var stride = 1;
            for (var position = scope.Length - 1; position >= 0; position--)
            {
                uses[starts[scope[position] + 1]++] = new(table, stride);
                stride *= field.Sizes[scope[position]];
            }
        }
    }

    /// <summary>The uses of all variables together.</summary>
    public int Count => uses.Length;

    public ReadOnlySpan<Use> this[int variable] =>
        uses.AsSpan(starts[variable], starts[variable + 1] - starts[variable]);
}
