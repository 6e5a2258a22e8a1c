import shutil

from streamcast.compiler.cache import CACHE


def test_kernels_from_another_cpu_are_compiled_again_with_a_word(start, tmp_path):
    shutil.copytree(CACHE, tmp_path / "cache" / CACHE.name)
    cache = {"STREAMCAST_CACHE_DIR": str(tmp_path / "cache")}
    same, other = start("run", env=cache), start("run", env=cache | {"NUMBA_CPU_NAME": "generic"})
    other.wait(lambda: "for another CPU" in other.log())
    other.kill()
    assert "compiling" not in same.ready().log()
