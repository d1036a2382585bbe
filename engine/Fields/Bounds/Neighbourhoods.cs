using CfdCluster.Fields.Bounds.Scores;

namespace CfdCluster.Fields.Bounds;

/// <summary>
/// Large neighbourhood search: chooses connected sets of variables to solve again, with all others as the incumbent has
/// them. The sets grow while they are quick to solve and bring nothing, and shrink when they are not quick.
/// </summary>
internal sealed class Neighbourhoods(ScoreField field)
{
    private const int LeastSize = 8;

    private readonly Incidence incidence = new(field);
    private readonly Random random = new(1);
    private double size = Math.Max(LeastSize, field.Sizes.Length / 8);

    /// <summary>The states to kill so that only the next set of variables can differ from the assignment.</summary>
    public Choice[] Next(int[] states)
    {
        var isFree = Grow();
        List<Choice> killed = [];
        for (var variable = 0; variable < states.Length; variable++)
        {
            for (var state = 0; state < field.Sizes[variable] && !isFree[variable]; state++)
            {
                if (state != states[variable])
                    killed.Add(new(variable, state));
            }
        }
        return [.. killed];
    }

    public void Adapt(bool wasSolved) =>
        size = Math.Clamp(size * (wasSolved ? 1.15 : 0.8), 1, field.Sizes.Length);

    /// <summary>Starts from a random variable, and goes on from a random one of those that it has reached.</summary>
    private bool[] Grow()
    {
        var isFree = new bool[field.Sizes.Length];
        var isReached = new bool[isFree.Length];
        List<int> frontier = [];
        for (var taken = 0; taken < size; taken++)
        {
            if (frontier.Count == 0)
                frontier.Add(random.Next(isFree.Length));
            var place = random.Next(frontier.Count);
            var variable = frontier[place];
            frontier[place] = frontier[^1];
            frontier.RemoveAt(frontier.Count - 1);
            isFree[variable] = true;
            foreach (var use in incidence[variable])
            {
                foreach (var other in field.Tables[use.Table].Scope)
                {
                    if (!isReached[other] && !isFree[other])
                        frontier.Add(other);
                    isReached[other] = true;
                }
            }
        }
        return isFree;
    }
}
