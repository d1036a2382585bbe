using System.Runtime.CompilerServices;
using System.Threading.Channels;
using CfdCluster.Core.Queries;
using CfdCluster.Diagrams;
using CfdCluster.Fields;
using CfdCluster.Grammars;
using CfdCluster.Inference;
using CfdCluster.Text;

namespace CfdCluster.Client;

/// <summary>
/// A client of one gateway, safe to share. A model is named as <c>NAME</c>, for its latest version, or
/// <c>NAME@VERSION</c>. A bad model or input throws <see cref="InputException"/>, a refusal
/// <see cref="RefusedException"/>, and anything else <see cref="ServerException"/>.
/// </summary>
public sealed class CfdClient : IDisposable
{
    private const int PageInputs = 512,
        PageCharacters = 4 << 20;

    private readonly Transport transport;

    /// <summary>Makes a client. Nothing is sent until it is used.</summary>
    /// <param name="server">The gateway's URL.</param>
    /// <param name="apiKey">A tenant's key, the admin key, or null for a single-user server.</param>
    /// <param name="retryFor">How long to keep trying while the server is away or busy; by default a minute.</param>
    public CfdClient(Uri server, string? apiKey = null, TimeSpan? retryFor = null)
    {
        if (apiKey?.All(letter => letter is > ' ' and <= '~') == false)
            throw new InputException("an API key is printable ASCII, with no spaces");
        transport = new(server, apiKey, retryFor ?? TimeSpan.FromMinutes(1));
        (Models, Jobs, Tenants) = (new(transport), new(transport), new(transport));
    }

    /// <summary>The caller's models.</summary>
    public ModelsClient Models { get; }

    /// <summary>The caller's jobs.</summary>
    public JobsClient Jobs { get; }

    /// <summary>Accounts and their keys.</summary>
    public TenantsClient Tenants { get; }

    /// <summary>Answers one query on a grammar.</summary>
    public Task<ParseResult> ParseAsync(
        string model,
        Sentence sentence,
        Tasks tasks = Tasks.Best,
        RemoteOptions? options = null,
        CancellationToken cancellation = default
    ) => Ask<ParseResult>(model, sentence, tasks, options, cancellation);

    /// <summary>Answers one query on a field or a network.</summary>
    public Task<FieldResult> InferAsync(
        string model,
        Tasks tasks = Tasks.Z | Tasks.Marginals,
        Evidence? evidence = null,
        RemoteOptions? options = null,
        CancellationToken cancellation = default
    ) => Ask<FieldResult>(model, evidence ?? Evidence.None, tasks, options, cancellation);

    /// <summary>Answers one query on a diagram.</summary>
    public Task<DiagramResult> SolveAsync(
        string model,
        Tasks tasks = Tasks.Z | Tasks.Marginals,
        Evidence? evidence = null,
        RemoteOptions? options = null,
        CancellationToken cancellation = default
    ) => Ask<DiagramResult>(model, evidence ?? Evidence.None, tasks, options, cancellation);

    /// <summary>
    /// Streams one result for each input, in order, all from one version of the model. A bad input's result has the
    /// status <see cref="Status.Error"/>. Results have no line numbers.
    /// </summary>
    public IAsyncEnumerable<Result> StreamAsync(
        string model,
        IAsyncEnumerable<Input> inputs,
        Tasks tasks,
        RemoteOptions? options = null,
        CancellationToken cancellation = default
    ) => Stream(model, inputs, Routes.Options(tasks, options), cancellation);

    /// <summary>Closes the connections.</summary>
    public void Dispose() => transport.Dispose();

    /// <summary>
    /// Inputs go in pages of whatever is ready, so that neither a slow source nor a long one is waited for.
    /// </summary>
    internal async IAsyncEnumerable<Result> Stream(
        string model,
        IAsyncEnumerable<Input> inputs,
        string options,
        [EnumeratorCancellation] CancellationToken cancellation
    )
    {
        model = (await Models.GetAsync(model, cancellation).ConfigureAwait(false)).ToString();
        var ready = Channel.CreateBounded<string>(PageInputs);
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        _ = Feed(stop.Token);
        try
        {
            while (await ready.Reader.WaitToReadAsync(cancellation).ConfigureAwait(false))
            {
                List<string> page = [];
                for (
                    var size = 0;
                    page.Count < PageInputs && size < PageCharacters && ready.Reader.TryRead(out var line);
                    size += line.Length
                )
                    page.Add(line);
                var results = transport.Stream(
                    received =>
                        new(HttpMethod.Post, $"{Routes.Model(model)}/batch?file=inputs.jsonl&{options}", () =>
                            new StringContent(string.Join('\n', page.Skip((int)received)))
                        ),
                    cancellation
                );
                await foreach (var result in results.ConfigureAwait(false))
                    yield return result with
                    {
                        Line = null,
                    };
            }
        }
        finally
        {
            await stop.CancelAsync().ConfigureAwait(false);
        }

        async Task Feed(CancellationToken stopped)
        {
            try
            {
                await Task.CompletedTask.ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
                await foreach (var input in inputs.WithCancellation(stopped).ConfigureAwait(false))
                    await ready.Writer.WriteAsync(input.ToJson(), stopped).ConfigureAwait(false);
                ready.Writer.Complete();
            }
            catch (Exception failure)
            {
                ready.Writer.Complete(failure);
            }
        }
    }

    private Task<TResult> Ask<TResult>(
        string model,
        Input input,
        Tasks tasks,
        RemoteOptions? options,
        CancellationToken cancellation
    )
        where TResult : Result =>
        transport.Send(
            new(HttpMethod.Post, $"{Routes.Model(model)}/query?{Routes.Options(tasks, options)}", () =>
                new StringContent(input.ToJson(), null, "application/json")
            ),
            async response =>
                ResultJson.Read(
                    Transport.Kind(response),
                    await response.Content.ReadAsByteArrayAsync(cancellation).ConfigureAwait(false)
                ) as TResult
                ?? throw new InputException($"the model {Wording.Quote(model)} is a {Transport.Kind(response).Name}"),
            cancellation
        );
}

internal static class Routes
{
    public static string Model(string model) => $"models/{Segment(model)}";

    /// <summary>A user's text as one segment of a path, which it cannot leave.</summary>
    public static string Segment(string text) =>
        text is "" or "." or ".."
            ? throw new InputException($"{Wording.Quote(text)} is not a name")
            : Uri.EscapeDataString(text);

    public static string Parameter(string name, string? value) =>
        value is null ? "" : $"&{name}={Uri.EscapeDataString(value)}";

    public static string Options(Tasks tasks, RemoteOptions? options) =>
        OptionTable.ToQueryString(
            new(Evidence.None, tasks)
            {
                Options = options ?? new(),
                Split = Split.Auto,
                WantsStats = options?.Stats == true,
            }
        ) + Parameter("split", options?.Split);
}
