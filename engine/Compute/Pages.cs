using System.Runtime.InteropServices;

namespace CfdCluster.Compute;

/// <summary>Where an array lies in memory. Large arrays seldom move; and if one does, only speed is lost.</summary>
internal static unsafe partial class Pages
{
    private const long CacheLine = 64;
    private const long HugePage = 2 << 20;

    // These are Linux's MADV_DONTNEED and MADV_HUGEPAGE.
    private const int DoNotNeed = 4;
    private const int UseHugePages = 14;

    /// <summary>The distance from an array's first item to the next start of a cache line.</summary>
    public static int BytesToCacheLine(Array array)
    {
        fixed (byte* first = &MemoryMarshal.GetArrayDataReference(array))
            return (int)(-(long)first & (CacheLine - 1));
    }

    /// <summary>Asks for huge pages, so that one page fault and one TLB entry cover 2 MB and not 4 KB.</summary>
    public static void AdviseHuge(Array array, long bytes)
    {
        if (bytes >= 2 * HugePage)
            Advise(array, bytes, HugePage, UseHugePages);
    }

    /// <summary>Gives the memory of an array of numbers back to the system at once. Its contents are lost.</summary>
    public static bool TryRelease(Array array, long bytes) =>
        Advise(array, bytes, Environment.SystemPageSize, DoNotNeed);

    /// <summary>Gives the system advice about the pages that lie wholly within an array.</summary>
    private static bool Advise(Array array, long bytes, long page, int advice)
    {
        fixed (byte* first = &MemoryMarshal.GetArrayDataReference(array))
        {
            var start = ((long)first + page - 1) & -page;
            var end = ((long)first + bytes) & -page;
            return OperatingSystem.IsLinux() && start < end && Advise((nint)start, (nint)(end - start), advice) == 0;
        }
    }

    [LibraryImport("libc", EntryPoint = "madvise")]
    private static partial int Advise(nint start, nint bytes, int advice);
}
