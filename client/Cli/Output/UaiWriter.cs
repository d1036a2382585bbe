using CfdCluster.Fields;
using CfdCluster.Formats;

namespace CfdCluster.Cli.Output;

/// <summary>
/// The UAI competitions' result files. A task's name is written when it changes, then one line for each query.
/// </summary>
internal sealed class UaiWriter(Vocabulary field, Tasks tasks) : IResultWriter
{
    private string? heading;

    public bool ShowsMessages => false;

    public void Write(Input? input, Result result)
    {
        var (best, marginals) = (((FieldResult)result).Best?.Assignment, ((FieldResult)result).Marginals);
        if (tasks.HasFlag(Tasks.Z))
            Write(
                "PR",
                result.LogZ switch
                {
                    null => "nan",
                    double.NegativeInfinity => "-inf",
                    var logZ => Numbers.Write(logZ.Value / Math.Log(10)),
                }
            );
        if (tasks.HasFlag(Tasks.Marginals))
            Write("MAR", Counted(marginals?.Values.Select(states => Counted(states.Values.Select(Numbers.Write)))));
        if (tasks.HasFlag(Tasks.Best))
            Write("MPE", Counted(best?.Select(pair => Numbers.Write(State(pair.Key, pair.Value)))));
    }

    private static string Counted(IEnumerable<string>? items) =>
        items?.ToList() is { Count: > 0 } list ? $"{list.Count} {string.Join(' ', list)}" : "0";

    private int State(string variable, string name)
    {
        field.Variables[field.Find(variable)].StateIndex.TryFindExactly(name, out var state);
        return state;
    }

    private void Write(string task, string line)
    {
        Terminal.Write(task == heading ? $"{line}\n" : $"{task}\n{line}\n");
        heading = task;
    }
}
