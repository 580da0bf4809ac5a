"""The hold on BLAS works from any thread, and is lifted by whichever leaves last."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from threadpoolctl import ThreadpoolController, threadpool_limits

import cikit
from cikit._base import threads
from cikit._base.threads import _blas, in_threads, one_blas_thread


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


class PerThreadBlas(threading.local):
    """Like MKL: each thread has its own limit."""

    user_api, prefix, filepath, num_threads = "blas", "per-thread", "", 4

    def set_num_threads(self, count):
        self.num_threads = count

    def info(self, *_, **__):
        return {"user_api": self.user_api, "prefix": self.prefix, "num_threads": self.num_threads}


@pytest.fixture
def many_cores(monkeypatch):
    monkeypatch.setattr(threads, "_most_threads", lambda: 3)


def use_blas(monkeypatch, *libraries):
    monkeypatch.setattr(threads, "_blas", lambda: ThreadpoolController._from_controllers(libraries))


def test_limits_of_single_threads_are_held_and_lifted_in_each(monkeypatch, many_cores):
    use_blas(monkeypatch, blas := PerThreadBlas())
    second = one_blas_thread()
    with ThreadPoolExecutor(1) as pool:
        with one_blas_thread():
            assert (blas.num_threads, one_blas_thread.share()) == (1, 3)
            assert set(in_threads(lambda _: blas.num_threads, range(8), "")) == {1}
            pool.submit(second.__enter__).result()
        assert (blas.num_threads, pool.submit(lambda: blas.num_threads).result()) == (4, 1)
        pool.submit(second.__exit__, None, None, None).result()
        assert pool.submit(lambda: blas.num_threads).result() == 4


def test_workers_hold_openmp_and_the_caller_keeps_it(many_cores):
    import sklearn.ensemble  # noqa: F401  (loads OpenMP)

    openmp = ThreadpoolController().select(user_api="openmp")

    def counts(_=None):
        return max((library["num_threads"] for library in openmp.info()), default=1)

    before = counts()
    with one_blas_thread():
        assert set(in_threads(counts, range(8), "")) == {1}
        assert counts() == before


def test_a_blas_that_cannot_be_seen_still_gets_its_threads(monkeypatch, many_cores):
    use_blas(monkeypatch)
    monkeypatch.setenv("VECLIB_MAXIMUM_THREADS", "2")
    with one_blas_thread():
        assert one_blas_thread.share() == 2


def threads_at_work():
    return set(in_threads(lambda _: threading.get_ident(), range(8), ""))


def test_two_items_share_the_threads_and_the_first_stays_on_this_one(many_cores):
    both = threading.Barrier(2, timeout=60)

    def work(item):
        inner = threads_at_work()
        both.wait()
        return item, inner == {threading.get_ident()}, threading.get_ident()

    with one_blas_thread():
        first, second = threads.side_by_side(work, "a", "b")
    assert first == ("a", True, threading.get_ident())
    assert second[:2] == ("b", True)
    assert second[2] != first[2]


def test_the_item_that_is_left_gets_all_the_threads(many_cores):
    def work(is_slow):
        for _ in range(6000 * is_slow):
            if threading.get_ident() not in threads_at_work():
                return True
            time.sleep(0.01)
        return False

    with one_blas_thread():
        assert threads.side_by_side(work, False, True) == (False, True)


def test_the_answer_is_the_same_on_one_thread_and_on_several(many_cores):
    c, x, y = np.random.default_rng(0).normal(size=(3, 2500))

    def answer():
        return cikit.test(c + x, c + y, c, statistic=["splitkci", "debiased_kci", "gcm"], rng=0)

    several = answer()
    with threadpool_limits(1, "blas"):
        assert answer().identical(several)


def test_a_hold_around_many_calls_leaves_each_all_the_threads(many_cores):
    with one_blas_thread():
        alone = one_blas_thread.share()
    with one_blas_thread(takes_share=False):
        with one_blas_thread():
            assert one_blas_thread.share() == alone > 1
        assert blas_threads() == {1}
    assert min(blas_threads()) > 1
