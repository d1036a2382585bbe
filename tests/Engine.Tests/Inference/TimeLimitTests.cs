using CfdCluster.Compute;
using CfdCluster.Core.Queries;
using CfdCluster.Fields;
using CfdCluster.Inference;

namespace CfdCluster.Engine.Tests;

/// <summary>Wherever the time runs out, best has an assignment and a true bound, and other tasks are refused.</summary>
public class TimeLimitTests
{
    private static readonly SolveOptions AnHour = new() { TimeLimit = TimeSpan.FromHours(1) };

    /// <summary>The fields get dense layers at once, bounds and then dense layers, and bounds alone.</summary>
    [Theory]
    [InlineData(14, null)]
    [InlineData(23, 2e5)]
    [InlineData(23, null)]
    public void The_time_may_run_out_at_any_checkpoint(int variables, double? steps)
    {
        var optimum = HardFields.Complete(variables).Infer(Tasks.Z | Tasks.Best).Best!.LogWeight;
        var query = new Query(Evidence.None, Tasks.Best) { Options = AnHour with { Steps = steps } };
        var bounded = 0;
        for (var checkpoint = 1; ; checkpoint += 1 + (checkpoint / 2))
        {
            // A new field has nothing cached, so the first checkpoints are in planning.
            var field = HardFields.Complete(variables);
            var result = (FieldResult)field.Solve(query, new RunningOut(checkpoint));
            Answers.Close(HardFields.LogWeight(field, result.Best!.Assignment), result.Best.LogWeight);
            if (result.Status == Status.Ok)
            {
                Answers.Close(optimum, result.Best.LogWeight);
                Assert.Null(result.UpperBound);
                break;
            }
            Assert.Equal(Status.Bounded, result.Status);
            Assert.InRange(optimum, result.Best.LogWeight - 1e-9, result.UpperBound!.Value);
            bounded++;
        }
        Assert.InRange(bounded, 3, 40);
    }

    [Fact]
    public void The_clock_ends_a_search_that_would_take_for_ever_and_its_result_survives_json()
    {
        var options = new SolveOptions { TimeLimit = TimeSpan.FromMilliseconds(50) };
        var result = HardFields.Complete(150).Infer(Tasks.Best, options: options);
        Assert.Equal(Status.Bounded, result.Status);
        Assert.True(result.UpperBound > result.Best!.LogWeight);
        var received = ResultJson.Read(FieldKind.Instance, ResultJson.Write(result));
        Answers.Same(result, received);
        Assert.Equal(result.UpperBound, received.UpperBound);
    }

    [Theory]
    [InlineData(Tasks.Z, 0)]
    [InlineData(Tasks.Marginals | Tasks.Best, 0)]
    [InlineData(Tasks.Best, 3)]
    public void Other_tasks_are_refused(Tasks tasks, int top)
    {
        var query = new Query(Evidence.None, tasks) { Options = AnHour with { Top = top } };
        var refusal = Assert.Throws<RefusedException>(() => HardFields.Complete(14).Solve(query, new RunningOut(2)));
        Assert.Contains("--time-limit", refusal.Message);
    }

    [Fact]
    public void Tasks_that_were_done_in_time_keep_their_answers()
    {
        var field = HardFields.Complete(14);
        var expected = field.Infer(Case.AllTasks);
        var counting = new RunningOut(int.MaxValue);
        var query = new Query(Evidence.None, Case.AllTasks) { Options = AnHour };
        Answers.Same(expected, field.Solve(query, counting));

        var late = field.Solve(query, new RunningOut(counting.Checkpoints));
        Assert.Equal((Status.Bounded, expected.LogZ, expected.Count), (late.Status, late.LogZ, late.Count));
    }

    /// <summary>Stands in for the clock: the time is up at one checkpoint.</summary>
    private sealed class RunningOut(int last) : Work(1, 1L << 32, default)
    {
        public int Checkpoints { get; private set; }

        public override void Checkpoint(long operations = 0)
        {
            Checkpoints++;
            if (Checkpoints == last)
                throw new OutOfTimeException();
        }
    }
}
