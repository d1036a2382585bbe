using System.Runtime.InteropServices;

namespace CfdCluster.Planning;

/// <summary>Hints from where an array lies. Large arrays do not move; and if one does, only speed is lost.</summary>
internal static unsafe partial class Pages
{
    private const long CacheLine = 64, HugePage = 2 << 20;

    public static int BytesToCacheLine(Array array)
    {
        fixed (byte* first = &MemoryMarshal.GetArrayDataReference(array)) return (int)(-(long)first & (CacheLine - 1));
    }

    /// <summary>One fault, and one entry of the processor's page cache, then covers 2 MB and not 4 KB.</summary>
    public static void AdviseHuge(Array array, long bytes)
    {
        const int HugePages = 14;
        if (!OperatingSystem.IsLinux() || bytes < 2 * HugePage) return;
        fixed (byte* first = &MemoryMarshal.GetArrayDataReference(array))
        {
            var start = ((long)first + HugePage - 1) & -HugePage;
            _ = Advise((nint)start, (nint)((((long)first + bytes) & -HugePage) - start), HugePages);
        }
    }

    [LibraryImport("libc", EntryPoint = "madvise")]
    private static partial int Advise(nint start, nint bytes, int advice);
}
