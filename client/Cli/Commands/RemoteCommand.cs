using System.CommandLine;
using System.Text.Json;
using CfdCluster.Cli.Output;
using CfdCluster.Client;

namespace CfdCluster.Cli.Commands;

/// <summary>A group of commands that manage something on a server.</summary>
internal abstract class RemoteCommand : Command
{
    private readonly ServerFlags server;

    protected RemoteCommand(string name, string description)
        : base(name, description) => server = new(this);

    protected static Option<string> ListFormat() =>
        new("--format") { HelpName = "text|json", Description = "A table, or one JSON object a line [default: text]" };

    protected static void Print<T>(ParseResult parsed, IEnumerable<T> items, string[] heading, Func<T, string[]> row)
    {
        var format = (Option<string>)parsed.CommandResult.Command.Options.Single(option => option.Name == "--format");
        var isJson = parsed.Choice(format, "text", "json") == "json";
        foreach (
            var line in isJson
                ? items.Select(item => JsonSerializer.Serialize(item, JsonSerializerOptions.Web))
                : Columns.Align([heading, .. items.Select(row)])
        )
            Terminal.Write($"{line}\n");
    }

    protected virtual bool IsAdmin(ParseResult parsed) => false;

    protected Command Verb(string name, string description, Symbol[] symbols, Func<ParseResult, CfdClient, Task> run)
    {
        var command = new Command(name, description);
        foreach (var argument in symbols.OfType<Argument>())
            command.Add(argument);
        foreach (var option in symbols.OfType<Option>())
            command.Add(option);
        command.SetAction(
            async (parsed, _) =>
            {
                using var client = server.Connect(parsed, IsAdmin(parsed));
                var running = run(parsed, client);
                await running;
                Terminal.Flush();
                return running is Task<int> status ? status.Result : ExitStatus.Answered;
            }
        );
        Add(command);
        return command;
    }
}
