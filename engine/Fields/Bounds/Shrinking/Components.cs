using CfdCluster.Fields.Bounds.Scores;

namespace CfdCluster.Fields.Bounds.Shrinking;

/// <summary>
/// Some variables that share no table with any others, and their part of the field, with a bound of 0.
/// </summary>
internal sealed record Component(int[] Variables, ScoreField Field);

/// <summary>Finds the parts of a field that can be solved by themselves.</summary>
internal static class Components
{
    /// <summary>
    /// Every component that has a table, but the one with the most variables. They share the field's entries.
    /// </summary>
    public static List<Component> AllButLargest(ScoreField field, Incidence incidence, Effort effort)
    {
        effort.Spend(8L * incidence.Count);
        List<List<int>> groups = [];
        var isReached = new bool[field.Sizes.Length];
        var largest = 0;
        for (var variable = 0; variable < isReached.Length; variable++)
        {
            if (isReached[variable] || incidence[variable].IsEmpty)
                continue;
            groups.Add(Reach(variable, field, incidence, isReached));
            if (groups[^1].Count > groups[largest].Count)
                largest = groups.Count - 1;
        }
        if (groups.Count < 2)
            return [];
        groups.RemoveAt(largest);
        var images = new int[field.Sizes.Length];
        return groups.ConvertAll(group => Extract([.. group], field, incidence, images));
    }

    private static List<int> Reach(int start, ScoreField field, Incidence incidence, bool[] isReached)
    {
        List<int> group = [start];
        isReached[start] = true;
        for (var next = 0; next < group.Count; next++)
        {
            foreach (var use in incidence[group[next]])
            {
                foreach (var other in field.Tables[use.Table].Scope)
                {
                    if (!isReached[other])
                        group.Add(other);
                    isReached[other] = true;
                }
            }
        }
        return group;
    }

    private static Component Extract(int[] variables, ScoreField field, Incidence incidence, int[] images)
    {
        Array.Sort(variables);
        var part = new ScoreField(Array.ConvertAll(variables, variable => field.Sizes[variable]));
        for (var image = 0; image < variables.Length; image++)
        {
            images[variables[image]] = image;
            field.Own(variables[image]).CopyTo(part.Own(image));
        }
        foreach (var variable in variables)
        {
            foreach (var use in incidence[variable])
            {
                var table = field.Tables[use.Table];
                if (table.Scope[0] == variable)
                    part.Add(Array.ConvertAll(table.Scope, member => images[member]), table.Values);
            }
        }
        return new(variables, part);
    }
}
