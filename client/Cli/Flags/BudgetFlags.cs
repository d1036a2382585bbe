using System.CommandLine;

namespace CfdCluster.Cli.Flags;

/// <summary>The flags that say what a process or silo may use.</summary>
internal sealed class BudgetFlags
{
    private const int MostThreads = 4096;

    private readonly Option<string> threads = Flag.WithValue(
        "threads",
        "N",
        "Compute threads in each process or silo [default: the processors, shared out]"
    );
    private readonly Option<string> memory = Flag.WithValue(
        "memory",
        "SIZE",
        "Budget in each process or silo, such as 4GB [default: 3/4 of memory, shared out]"
    );

    public BudgetFlags(Command command)
    {
        command.Add(threads);
        command.Add(memory);
    }

    public int Threads(ParseResult parsed, int silos = 1) =>
        parsed.Given(threads)?.WholeNumber(1, MostThreads) ?? Math.Max(1, Environment.ProcessorCount / silos);

    public long Memory(ParseResult parsed, int silos = 1) => parsed.Size(memory) ?? SolveOptions.DefaultMemory / silos;
}
