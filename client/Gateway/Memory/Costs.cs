using CfdCluster.Contracts.Models;
using CfdCluster.Core;
using CfdCluster.Core.Queries;

namespace CfdCluster.Gateway;

/// <summary>Estimates the bytes of memory that a piece of work takes in the gateway.</summary>
internal static class Costs
{
    /// <summary>Text becomes a string, a parsed document, an object for each token or state, and a message.</summary>
    private const int TextGrowth = 48;

    /// <summary>A file or a result is there as a message, as an array, and as one copy of that.</summary>
    private const int Copies = 3;

    private const int QueryBytes = 32 << 10,
        ShardTextBytes = 2 << 20;

    /// <summary>A page of a job's results holds up to 1.5 MB, and the server copies it.</summary>
    public static long OfPage => 3 << 20;

    /// <summary>Options are held as bytes, as a query string, and as a string for each name.</summary>
    public static long OfOptions(long bytes) => 16 * bytes;

    /// <summary>
    /// In <c>cfd serve</c> the same process goes on to read and store the file, which doubles the cost.
    /// </summary>
    public static long OfUpload(long bytes) => QueryBytes + (2 * Copies * bytes);

    public static long OfDownload(ModelInfo model) => QueryBytes + (Copies * model.Bytes);

    /// <summary>Reading a file of inputs. The reader keeps its longest row's buffer to the end.</summary>
    public static long OfReading(InputExtent file, NameSizes names) =>
        file.IsBomb ? Admission.LargeShareBytes : (128 << 10) + (TextGrowth * file.LongestRow) + names.Unshared;

    /// <summary>The shards that a job's upload gathers before it sends them.</summary>
    public static long OfShards(InputExtent file) => TextGrowth / 2 * Math.Min(file.Bytes, ShardTextBytes);

    /// <summary>
    /// One query in the cluster: its input and options on the way there, and its result on the way back.
    /// </summary>
    public static long OfQuery(ModelInfo model, NameSizes names, Query query, long inputBytes, long optionBytes)
    {
        var own = model.Kind.ResultBytes(model.Summary, query, inputBytes);
        var structure = own.Structure + names.Assignment;
        var marginals = own.Marginals + names.Marginals;
        var structures = (query.Tasks.HasFlag(Tasks.Best) ? 1.0 : 0) + query.Options.Top + query.Options.Samples;
        var result = (structures * structure) + (query.Tasks.HasFlag(Tasks.Marginals) ? marginals : 0);
        return QueryBytes + (TextGrowth * (inputBytes + optionBytes)) + (long)Math.Min(Copies * result, 1L << 40);
    }
}

/// <summary>What the names of a model's variables and states come to, in bytes. A grammar has none.</summary>
/// <param name="Assignment">One assignment, as JSON.</param>
/// <param name="Marginals">All marginals, as JSON.</param>
/// <param name="Unshared">The memory of a vocabulary that is so large that a request may need its own copy.</param>
internal sealed record NameSizes(double Assignment, double Marginals, long Unshared)
{
    public static NameSizes None { get; } = new(0, 0, 0);

    public static NameSizes Of(Vocabulary vocabulary, long unshared)
    {
        const int Punctuation = 6,
            Number = 26;
        double assignment = Number;
        double marginals = 0;
        foreach (var variable in vocabulary.Variables)
        {
            var name = variable.Name.Length + Punctuation;
            assignment += name + variable.States.Select(state => state.Length).DefaultIfEmpty().Max();
            marginals += name + variable.States.Sum(state => (double)state.Length + Number);
        }
        return new(assignment, marginals, unshared);
    }
}
