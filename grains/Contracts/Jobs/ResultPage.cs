namespace CfdCluster.Contracts.Jobs;

/// <summary>The result at an offset, or a later part of it where it is too large for one page.</summary>
[GenerateSerializer, Immutable, Alias("ResultPosition")]
internal sealed record ResultPosition(long Offset, int Part = 0);

/// <summary>Some bytes of a job's results. They end inside a line if the next position's part is not 0.</summary>
[GenerateSerializer, Immutable, Alias("ResultPage")]
internal sealed record ResultPage(JobInfo Job, byte[] Lines, ResultPosition Next, bool IsLast);
