"""The hold on BLAS works from any thread, and is lifted by whichever leaves last."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from threadpoolctl import threadpool_limits

from cikit._base.threads import _blas, one_blas_thread


def blas_threads():
    return {library["num_threads"] for library in _blas().info()}


@pytest.fixture(autouse=True)
def two_blas_threads():
    if not blas_threads():
        pytest.skip("this BLAS has no thread limit")
    with threadpool_limits(2, "blas"):
        yield


def test_another_thread_is_held_after_a_call_on_this_one():
    def held():
        with one_blas_thread():
            return blas_threads()

    with ThreadPoolExecutor(1) as pool:
        assert [held(), pool.submit(held).result()] == [{1}, {1}]
    assert blas_threads() == {2}


def test_the_last_thread_out_lifts_the_hold():
    second = one_blas_thread()
    with ThreadPoolExecutor(1) as pool:
        with one_blas_thread():
            pool.submit(second.__enter__).result()
        assert blas_threads() == {1}
        pool.submit(second.__exit__, None, None, None).result()
        assert blas_threads() == {2}
