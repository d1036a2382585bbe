using System.CommandLine;
using System.CommandLine.Invocation;
using CfdCluster;
using CfdCluster.Cli;
using CfdCluster.Cli.Commands;

var root = new RootCommand("Exact inference for weighted grammars, Markov random fields and case-factor diagrams.")
{
    new ParseCommand(),
    new InferCommand(),
    new DiagramCommand(),
    new CompileCommand(),
};

// An argument that starts with @ is a user's text, not the name of a file of more arguments.
var parsed = root.Parse(args.Length == 0 ? ["--help"] : args, new() { ResponseFileTokenReplacer = null });
try
{
    if (parsed.Action is ParseErrorAction) throw new UsageException(parsed.Errors[0].Message);
    return await parsed.InvokeAsync(new() { EnableDefaultExceptionHandler = false, ProcessTerminationTimeout = null });
}
catch (UsageException wrong)
{
    var command = parsed.CommandResult.Command;
    Terminal.Error($"cfd: {wrong.Message}");
    Terminal.Error($"Try 'cfd {(command == root ? "" : $"{command.Name} ")}--help'.");
    return ExitStatus.WrongUsage;
}
catch (OutputClosedException)
{
    return ExitStatus.OutputClosed;
}
catch (Exception failure)
{
    Terminal.Error(failure switch
    {
        InputException { File: not null } => failure.Message,
        OutOfMemoryException => "cfd: the machine ran out of memory; a lower --memory refuses such work before it starts",
        CfdException or IOException => $"cfd: {failure.Message}",
        _ => $"cfd: {failure.Message} ({failure.GetType().Name})",
    });
    return ExitStatus.Failed;
}
