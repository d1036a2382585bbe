namespace CfdCluster.Text;

/// <summary>A line of input and its number. Text is null, and Fault says why, for a line that cannot be used.</summary>
internal readonly record struct TextLine(int Number, string? Text, string? Fault = null)
{
    public bool IsBlank => Text is not null && string.IsNullOrWhiteSpace(Text);
}
