import os
import subprocess
import sys


def test_one_thread_also_limits_libraries_that_are_loaded_late():
    script = """if True:
        from threadpoolctl import threadpool_info
        from workflow_lib._base.threads import one_thread

        def threads():
            return {(pool["user_api"], pool["num_threads"]) for pool in threadpool_info()}

        with one_thread():
            import scipy.linalg
            assert threads() == {("blas", 1)}, threads()
        import sklearn.cluster
        before = threads()
        assert ("openmp", 2) in before
        with one_thread():
            assert threads() == {("blas", 1), ("openmp", 1)}, threads()
        assert threads() == before
    """
    environment = os.environ | {"OMP_NUM_THREADS": "2", "OPENBLAS_NUM_THREADS": "2"}
    subprocess.run([sys.executable, "-c", script], env=environment, check=True)
