using CfdCluster.Formats;
using CfdCluster.Planning;

namespace CfdCluster;

/// <summary>
/// A grammar, a field or a diagram. A model never changes, and any number of threads may query it at once.
/// </summary>
public abstract class Model
{
    private protected Model() { }

    internal abstract Vocabulary Vocabulary { get; }

    /// <exception cref="InputException">This kind of model cannot be trained.</exception>
    internal virtual Learning.Trainer Trainer =>
        throw new InputException("only a grammar or a Bayesian network can be trained");

    internal abstract ModelSummary Summarise(Work work);

    /// <summary>
    /// Throws if no input could be given these tasks, so that a batch fails once and not on every line.
    /// </summary>
    internal virtual void Validate(Tasks tasks) { }

    /// <summary>
    /// Divides a query into regions, or refuses it. If the query carries a budget, its plan is the same in every
    /// process.
    /// </summary>
    internal Plan Plan(Query query, Work work)
    {
        var complete = query with
        {
            Memory = query.Memory ?? work.Memory,
            Split = query.Options.IsPlain ? query.Split : Split.None,
        };
        return Divide(complete, work).WithinQuota();
    }

    internal Result Solve(Query query, Work work) => LocalRunner.Solve(Plan(query, work), work);

    /// <summary>The number of inputs that are best given to <see cref="SolveEach"/> together.</summary>
    internal virtual int InputsAtOnce(Query query, Work work) => 1;

    /// <summary>
    /// A result for each line, with its number. A bad or refused input's result has the status <c>error</c>.
    /// </summary>
    internal virtual IEnumerable<Result> SolveEach(Query query, IReadOnlyList<InputLine> lines, Work work) =>
        lines.Select(line =>
        {
            try
            {
                work.Checkpoint();
                return (
                    line.Input is null
                        ? ResultJson.Error(Vocabulary.Kind, line.Fault!)
                        : Solve(query with { Input = line.Input }, work)
                ) with
                {
                    Line = line.Number,
                    Id = line.Id,
                };
            }
            catch (CfdException fault)
            {
                return ResultJson.Error(Vocabulary.Kind, fault.Message) with { Line = line.Number, Id = line.Id };
            }
        });

    private protected abstract Plan Divide(Query query, Work work);

    private protected TResult Solve<TResult>(
        Input input,
        Tasks tasks,
        SolveOptions? options,
        CancellationToken cancellation
    )
        where TResult : Result
    {
        var (query, work) = Prepare(input, tasks, options, cancellation);
        return (TResult)Solve(query, work);
    }

    private protected static (Query, Work) Prepare(
        Input input,
        Tasks tasks,
        SolveOptions? options,
        CancellationToken cancellation
    )
    {
        ArgumentNullException.ThrowIfNull(input);
        if (tasks == 0)
            throw new ArgumentException("Ask for at least one task.", nameof(tasks));
        options ??= new SolveOptions();
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(options.Threads);
        if (Math.Min(options.Top, options.Samples) < 0)
            throw new ArgumentOutOfRangeException(nameof(options), "Top and Samples cannot be negative.");
        return (new(input, tasks) { Options = options }, new(options.Threads, options.Memory, cancellation));
    }
}

/// <summary>What a model is asked about: a sentence or evidence.</summary>
public abstract class Input
{
    private protected Input() { }
}
