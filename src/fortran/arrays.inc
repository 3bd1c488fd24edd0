! The procedures that take whole arrays; see each_type.inc.
module MODULE_NAME
    use nspsd_calls
    implicit none
    private

    public :: nspsd_solve, nspsd_load
    interface nspsd_solve
        module procedure solve_one, solve_many
    end interface
    interface nspsd_load
        module procedure load_arrays
    end interface
#ifndef ONLY_WITH_WEIGHTS
    public :: nspsd_load_b, nspsd_get, nspsd_get_factors, nspsd_check
    interface nspsd_load_b
        module procedure load_array_b
    end interface
    interface nspsd_get
        module procedure get_arrays
    end interface
    interface nspsd_get_factors
        module procedure get_factor_arrays
    end interface
    interface nspsd_check
        module procedure check_arrays
    end interface
#endif

contains

    type(raw_answer) function answer_in(a, g, c, dual) result(answer)
        DATA_TYPE, IN_SECTION :: a(:, :)
        DATA_TYPE, IN_SECTION, optional :: g(:, :), c(:), dual(:, :)
        answer = answer_of(view(a, DATA_CODE), view(g, DATA_CODE), view(c, DATA_CODE), &
                           view(dual, DATA_CODE))
        call DATA_STRIDES(g, answer%g)
        call DATA_STRIDES(c, answer%c)
        call DATA_STRIDES(dual, answer%dual)
    end function

    subroutine solve_one(x, b, a, result, row_weights, sample_weights, inputs, g, c, &
                         OPTIONS, stat, errmsg)
        DATA_TYPE, IN_ARRAY :: x(:, :), b(:, :)
        DATA_TYPE, OUT_ARRAY :: a(:, :)
        type(nspsd_result), intent(out) :: result
        WEIGHT_TYPE, IN_SECTION :: row_weights(..)
        real(c_double), IN_SECTION, optional :: sample_weights(:)
        DATA_TYPE, IN_SECTION, optional :: inputs(:, :)
        DATA_TYPE, OUT_SECTION, optional :: g(:, :), c(:)
#include "common_arguments.inc"
        type(nspsd_solver) :: solver
        type(raw_problem) :: problem
        call open_alone(solver)
        problem = problem_of(view(x, DATA_CODE), view(b, DATA_CODE), &
                             view(sample_weights, NSPSD_REAL), &
                             weight_view(solver, row_weights, WEIGHT_CODE), view(inputs, DATA_CODE))
        call WEIGHT_STRIDES(row_weights, problem%row_weights)
        call real_strides(sample_weights, problem%sample_weights)
        call DATA_STRIDES(inputs, problem%inputs)
        call solve(solver, problem, options_of(OPTIONS), answer_in(a, g, c), result)
        call finish(solver, stat, errmsg)
    end subroutine

    subroutine solve_many(x, b, a, result, row_weights, sample_weights, inputs, g, c, &
                          OPTIONS, stat, errmsg)
        DATA_TYPE, IN_ARRAY :: x(..), b(:, :, :)
        DATA_TYPE, OUT_ARRAY :: a(:, :, :)
        type(nspsd_result), intent(out) :: result(:)
        WEIGHT_TYPE, IN_SECTION :: row_weights(..)
        real(c_double), IN_SECTION, optional :: sample_weights(..)
        DATA_TYPE, IN_SECTION, optional :: inputs(..)
        DATA_TYPE, OUT_SECTION, optional :: g(:, :, :), c(:, :)
#include "common_arguments.inc"
        type(nspsd_solver) :: solver
        type(raw_problem) :: problem
        type(raw_answer) :: answer
        integer :: k
        k = size(b, 3)
        call open_alone(solver)
        call require(solver, size(result) == k, 'the last extents of result and b differ')
        problem = problem_of(no_matrix, view(b, DATA_CODE), no_matrix, no_matrix, no_matrix)
        problem%x = stack_view(solver, 'x', x, DATA_CODE, 2, k)
        problem%sample_weights = &
            stack_view(solver, 'sample_weights', sample_weights, NSPSD_REAL, 1, k)
        problem%row_weights = stack_view(solver, 'row_weights', row_weights, WEIGHT_CODE, 2, k)
        problem%inputs = stack_view(solver, 'inputs', inputs, DATA_CODE, 2, k)
        answer = answer_of(no_matrix, no_matrix, no_matrix, no_matrix)
        answer%a = stack_view(solver, 'a', a, DATA_CODE, 2, k)
        answer%g = stack_view(solver, 'g', g, DATA_CODE, 2, k)
        answer%c = stack_view(solver, 'c', c, DATA_CODE, 1, k)
        call WEIGHT_STRIDES(row_weights, problem%row_weights)
        call real_strides(sample_weights, problem%sample_weights)
        call DATA_STRIDES(inputs, problem%inputs)
        call DATA_STRIDES(g, answer%g)
        call DATA_STRIDES(c, answer%c)
        call solve_stack(solver, problem, options_of(OPTIONS), answer, result)
        call finish(solver, stat, errmsg)
    end subroutine

    subroutine load_arrays(solver, x, b, row_weights, sample_weights, inputs, OPTIONS, stat, errmsg)
        type(nspsd_solver), intent(inout) :: solver
        DATA_TYPE, IN_ARRAY :: x(:, :), b(:, :)
        WEIGHT_TYPE, IN_SECTION :: row_weights(..)
        real(c_double), IN_SECTION, optional :: sample_weights(:)
        DATA_TYPE, IN_SECTION, optional :: inputs(:, :)
#include "common_arguments.inc"
        type(raw_problem) :: problem
        call open_alone(solver)
        problem = problem_of(view(x, DATA_CODE), view(b, DATA_CODE), &
                             view(sample_weights, NSPSD_REAL), &
                             weight_view(solver, row_weights, WEIGHT_CODE), view(inputs, DATA_CODE))
        call WEIGHT_STRIDES(row_weights, problem%row_weights)
        call real_strides(sample_weights, problem%sample_weights)
        call DATA_STRIDES(inputs, problem%inputs)
        call load(solver, problem, options_of(OPTIONS))
        call finish(solver, stat, errmsg)
    end subroutine

#ifndef ONLY_WITH_WEIGHTS
    subroutine load_array_b(solver, b, stat, errmsg)
        type(nspsd_solver), intent(inout) :: solver
        DATA_TYPE, IN_ARRAY :: b(:, :)
        integer, intent(out), optional :: stat
        character(*), intent(inout), optional :: errmsg
        call require_loaded(solver, on_grid=.false.)
        call load_b(solver, view(b, DATA_CODE))
        call finish(solver, stat, errmsg)
    end subroutine

    subroutine get_arrays(solver, a, g, c, dual, stat, errmsg)
        type(nspsd_solver), intent(inout) :: solver
        DATA_TYPE, OUT_ARRAY :: a(:, :)
        DATA_TYPE, OUT_SECTION, optional :: g(:, :), c(:), dual(:, :)
        integer, intent(out), optional :: stat
        character(*), intent(inout), optional :: errmsg
        call require_loaded(solver, on_grid=.false.)
        call get(solver, answer_in(a, g, c, dual))
        call finish(solver, stat, errmsg)
    end subroutine

    subroutine get_factor_arrays(solver, q, m, stat, errmsg)
        type(nspsd_solver), intent(inout) :: solver
        DATA_TYPE, OUT_ARRAY :: q(:, :), m(:, :)
        integer, intent(out), optional :: stat
        character(*), intent(inout), optional :: errmsg
        call require_loaded(solver, on_grid=.false.)
        call get_factors(solver, view(q, DATA_CODE), view(m, DATA_CODE))
        call finish(solver, stat, errmsg)
    end subroutine

    subroutine check_arrays(solver, a, verdict, g, c, dual, OPTIONS, stat, errmsg)
        type(nspsd_solver), intent(inout) :: solver
        DATA_TYPE, IN_ARRAY :: a(:, :)
        type(nspsd_verdict), intent(out) :: verdict
        DATA_TYPE, IN_SECTION, optional :: g(:, :), c(:), dual(:, :)
#include "common_arguments.inc"
        call require_loaded(solver, on_grid=.false.)
        call check(solver, options_of(OPTIONS, solver), answer_in(a, g, c, dual), verdict)
        call finish(solver, stat, errmsg)
    end subroutine
#endif
end module
