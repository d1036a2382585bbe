using System.Collections.Concurrent;
using CfdCluster.Cli.Commands;
using CfdCluster.Client;
using CfdCluster.Core;
using CfdCluster.Core.Queries;
using CfdCluster.Inference;

namespace CfdCluster.Cli.Backends;

/// <summary>
/// Runs queries through a gateway. Inputs are read here, so that messages name the user's own file and lines.
/// </summary>
internal sealed class ServerBackend(CfdClient client, HostedModel model, Vocabulary vocabulary) : IBackend
{
    public Vocabulary Vocabulary { get; } = vocabulary;

    public double? Progress => null;

    public static async Task<IBackend> Open(
        ServerFlags flags,
        System.CommandLine.ParseResult parsed,
        ModelKind kind,
        ModelSource? local,
        string name
    )
    {
        var client = flags.Connect(parsed);
        var model = local is null
            ? await client.Models.GetAsync(name[ServerFlags.ModelPrefix.Length..])
            : await client.Models.Send(local, default);
        if (model.Kind != kind.Name)
            throw new InputException($"this is a {model.Kind}, not a {kind.Name}", name);
        return new ServerBackend(client, model, await client.Models.Vocabulary(kind, model.ToString(), default));
    }

    public async IAsyncEnumerable<(InputLine Line, Result Result)> Solve(InputFile inputs, Query query)
    {
        // A bad line is not sent. It waits here, among the lines that were, for its place in the output.
        var sent = new ConcurrentQueue<InputLine>();
        var stream = inputs
            .Lines.Select(line =>
            {
                sent.Enqueue(line);
                return line.Input;
            })
            .OfType<Input>()
            .ToAsyncEnumerable();
        await using var results = client
            .Stream(model.ToString(), stream, OptionTable.ToQueryString(query), default)
            .GetAsyncEnumerator();
        for (var hasResult = true; hasResult;)
        {
            hasResult = await results.MoveNextAsync();
            while (sent.TryDequeue(out var line))
            {
                yield return (
                    line,
                    line.Input is null ? Vocabulary.Kind.Results.Error(line.Fault!) : results.Current
                );
                if (line.Input is not null)
                    break;
            }
        }
    }

    public ValueTask DisposeAsync()
    {
        client.Dispose();
        return ValueTask.CompletedTask;
    }
}
