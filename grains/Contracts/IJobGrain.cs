using System.Text.Json;
using System.Text.Json.Serialization;
using CfdCluster.Core;
using CfdCluster.Core.Queries;
using CfdCluster.Text;

namespace CfdCluster.Contracts;

/// <summary>One job's progress through its inputs. Its key is TENANT/ID.</summary>
[Alias("IJobGrain")]
internal interface IJobGrain : IGrainWithStringKey
{
    /// <summary>The job that an idempotency key has made, if any.</summary>
    [Alias("Earlier")]
    Task<JobInfo?> Earlier(string idempotencyKey, string requestHash);

    /// <summary>Starts an upload. Until it is sealed the job is not listed and does not run.</summary>
    [Alias("Open")]
    Task Open(ModelInfo model, string options, Training? training);

    [Alias("Append")]
    Task Append(Shard[] shards);

    /// <summary>
    /// Starts the job; or, if the idempotency key has made one already, drops this one and returns that.
    /// </summary>
    [Alias("Seal")]
    Task<JobInfo> Seal(string? idempotencyKey, string requestHash);

    /// <summary>Drops an upload that will not be sealed.</summary>
    [Alias("Abandon")]
    Task Abandon();

    [Alias("Describe")]
    Task<JobInfo> Describe();

    /// <summary>Some results from a position on, with no gaps. None means that the next is not there.</summary>
    [Alias("Read")]
    Task<ResultPage> Read(ResultPosition from);

    [Alias("Cancel")]
    Task<JobInfo> Cancel();

    [Alias("Remove")]
    Task Remove();

    /// <summary>Makes sure that an unfinished job is running.</summary>
    [Alias("Resume")]
    Task Resume();
}

internal enum JobState
{
    Uploading,
    Running,
    Done,
    Cancelled,
    Failed,
}

/// <summary>
/// A job. Errors counts the results with the status <c>error</c>; Message says why a job failed or is stalled, or
/// what training skips. Training goes through its inputs once an iteration.
/// </summary>
[GenerateSerializer, Immutable, Alias("JobInfo")]
internal sealed record JobInfo(
    string Id,
    JobState State,
    string Model,
    int Version,
    [property: JsonPropertyName("kind")] string KindName,
    string Options,
    long Inputs,
    long Done,
    long Errors,
    DateTimeOffset Created,
    DateTimeOffset? Finished,
    string? Message,
    double? InputsPerSecond = null,
    double? SecondsLeft = null,
    int Iterations = 0,
    double[]? LogLikelihoods = null,
    string? Trained = null
)
{
    [JsonIgnore]
    public ModelKind Kind => ModelKinds.Named(KindName);
}

/// <summary>Makes a job one of EM, whose result is the next version of a model.</summary>
[GenerateSerializer, Immutable, Alias("Training")]
internal sealed record Training(int Iterations, string Name);

/// <summary>The result at an offset, or a later part of it where it is too large for one page.</summary>
[GenerateSerializer, Immutable, Alias("ResultPosition")]
internal sealed record ResultPosition(long Offset, int Part = 0);

/// <summary>Some bytes of a job's results. They end inside a line if the next position's part is not 0.</summary>
[GenerateSerializer, Immutable, Alias("ResultPage")]
internal sealed record ResultPage(JobInfo Job, byte[] Lines, ResultPosition Next, bool IsLast);

/// <summary>
/// Some of a job's inputs, from the one at offset <paramref name="First"/>. They are stored in this form.
/// </summary>
[GenerateSerializer, Immutable, Alias("Shard")]
internal sealed record Shard(long First, int Count, byte[] Inputs)
{
    /// <summary>A JSON list of [line, input, id], where a text in place of the input is that line's fault.</summary>
    public static Shard Of(long first, IReadOnlyCollection<InputLine> lines) =>
        new(
            first,
            lines.Count,
            Json.ToBytes(writer =>
                {
                    writer.WriteStartArray();
                    foreach (var line in lines)
                    {
                        var (number, input, fault) = line;
                        writer.WriteStartArray();
                        writer.WriteNumberValue(number ?? 1);
                        if (input is null)
                            writer.WriteStringValue(fault);
                        else
                            input.WriteJson(writer);
                        writer.WriteStringValue(line.Id);
                        writer.WriteEndArray();
                    }
                    writer.WriteEndArray();
                })
                .ToArray()
        );

    public static List<InputLine> Lines(byte[] inputs, ModelKind kind)
    {
        using var json = JsonDocument.Parse(inputs);
        return
        [
            .. json
                .RootElement.EnumerateArray()
                .Select(line =>
                    (
                        line[1].ValueKind == JsonValueKind.String
                            ? new InputLine(line[0].GetInt32(), null, line[1].GetString())
                            : InputLine.Try(new(line[0].GetInt32(), ""), _ => InputReader.ReadJson(kind, line[1]))
                    ) with
                    {
                        Id = line[2].GetString(),
                    }
                ),
        ];
    }
}
