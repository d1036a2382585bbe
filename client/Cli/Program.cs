using System.CommandLine;
using System.CommandLine.Invocation;
using CfdCluster;
using CfdCluster.Cli;
using CfdCluster.Cli.Commands;
using CfdCluster.Cli.Serving;
using CfdCluster.Core.Queries;

var root = new RootCommand("Exact inference for weighted grammars, Markov random fields and case-factor diagrams.");
foreach (var kind in ModelKinds.All)
    root.Add(new QueryCommand(kind));
Command[] others =
[
    new CompileCommand(),
    new InduceCommand(),
    new TrainCommand(),
    new EvalCommand(),
    new ServeCommand("serve", "Run a silo and a gateway in one process, with state in a folder", Role.Both),
    new ServeCommand("silo", "Run one silo of a cluster, with Redis and PostgreSQL", Role.Silo),
    new ServeCommand("gateway", "Run a gateway to running silos", Role.Gateway),
    new ModelCommand(),
    new JobCommand(),
    new TenantCommand(),
    new BackupCommand(),
];
foreach (var other in others)
    root.Add(other);

root.AllowRepeats();

// An argument that starts with @ is a user's text, not the name of a file of more arguments.
var parsed = root.Parse(args.Length == 0 ? ["--help"] : args, new() { ResponseFileTokenReplacer = null });
try
{
    if (parsed.Action is ParseErrorAction)
        throw new UsageException(parsed.Errors[0].Message);
    return await parsed.InvokeAsync(new() { EnableDefaultExceptionHandler = false, ProcessTerminationTimeout = null });
}
catch (Exception wrong) when (wrong is UsageException or ParameterException)
{
    var path = "";
    for (
        var command = parsed.CommandResult;
        command.Parent is System.CommandLine.Parsing.CommandResult parent;
        command = parent
    )
        path = $"{command.Command.Name} {path}";
    Terminal.Error($"cfd: {(wrong is ParameterException ? "--" : "")}{wrong.Message}");
    Terminal.Error($"Try 'cfd {path}--help'.");
    return ExitStatus.WrongUsage;
}
catch (OutputClosedException)
{
    return ExitStatus.OutputClosed;
}
catch (Exception failure)
{
    Terminal.Error(
        failure switch
        {
            InputException { File: not null } => failure.Message,
            OutOfMemoryException =>
                "cfd: the machine ran out of memory; a lower --memory refuses such work before it starts",
            _ => $"cfd: {failure.Message}",
        }
    );
    return ExitStatus.Failed;
}
