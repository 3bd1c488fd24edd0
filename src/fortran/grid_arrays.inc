! The procedures that take ScaLAPACK arrays; see each_type.inc. All are collective. The context is
! an argument of its own, so that ranks can agree on a fault in any descriptor.
module MODULE_NAME
    use nspsd_calls
    use nspsd_descriptors
    implicit none
    private

    public :: nspsd_solve, nspsd_load
    interface nspsd_solve
        module procedure solve_on_grid
    end interface
    interface nspsd_load
        module procedure load_on_grid
    end interface
#ifndef ONLY_WITH_WEIGHTS
    public :: nspsd_get, nspsd_check
    interface nspsd_get
        module procedure get_on_grid
    end interface
    interface nspsd_check
        module procedure check_on_grid
    end interface
#endif

contains

    subroutine solve_on_grid(context, x, descx, b, descb, a, desca, result, row_weights, &
                             desc_row_weights, sample_weights, inputs, desc_inputs, g, descg, &
                             c, descc, OPTIONS, stat, errmsg)
        integer, intent(in) :: context, descx(:), descb(:), desca(:)
        DATA_TYPE, IN_ARRAY :: x(..), b(..)
        DATA_TYPE, OUT_ARRAY :: a(..)
        type(nspsd_result), intent(out) :: result
        WEIGHT_TYPE, IN_SECTION :: row_weights(..)
        real(c_double), IN_SECTION, optional :: sample_weights(:)
        DATA_TYPE, IN_SECTION, optional :: inputs(:, :)
        DATA_TYPE, OUT_SECTION, optional :: g(:, :), c(:)
        integer, intent(in), optional :: desc_row_weights(:), desc_inputs(:), descg(:), descc(:)
#include "common_arguments.inc"
        type(nspsd_solver) :: solver
        type(raw_problem) :: problem
        type(raw_answer) :: answer
        problem = grid_problem(solver, context, x, descx, b, descb, inputs, desc_inputs, &
                               DATA_CODE, row_weights, desc_row_weights, WEIGHT_CODE, &
                               sample_weights)
        answer = grid_answer(solver, a, desca, g, descg, c, descc, DATA_CODE)
        call DATA_STRIDES(g, answer%g)
        call DATA_STRIDES(c, answer%c)
        call WEIGHT_STRIDES(row_weights, problem%row_weights)
        call real_strides(sample_weights, problem%sample_weights)
        call DATA_STRIDES(inputs, problem%inputs)
        call solve(solver, problem, options_of(OPTIONS), answer, result)
        call finish(solver, stat, errmsg)
    end subroutine

    subroutine load_on_grid(solver, context, x, descx, b, descb, row_weights, desc_row_weights, &
                            sample_weights, inputs, desc_inputs, OPTIONS, stat, errmsg)
        type(nspsd_solver), intent(inout) :: solver
        integer, intent(in) :: context, descx(:), descb(:)
        DATA_TYPE, IN_ARRAY :: x(..), b(..)
        WEIGHT_TYPE, IN_SECTION :: row_weights(..)
        real(c_double), IN_SECTION, optional :: sample_weights(:)
        DATA_TYPE, IN_SECTION, optional :: inputs(:, :)
        integer, intent(in), optional :: desc_row_weights(:), desc_inputs(:)
#include "common_arguments.inc"
        type(raw_problem) :: problem
        problem = grid_problem(solver, context, x, descx, b, descb, inputs, desc_inputs, &
                               DATA_CODE, row_weights, desc_row_weights, WEIGHT_CODE, &
                               sample_weights)
        call WEIGHT_STRIDES(row_weights, problem%row_weights)
        call real_strides(sample_weights, problem%sample_weights)
        call DATA_STRIDES(inputs, problem%inputs)
        call load(solver, problem, options_of(OPTIONS))
        call finish(solver, stat, errmsg)
    end subroutine

#ifndef ONLY_WITH_WEIGHTS
    subroutine get_on_grid(solver, a, desca, g, descg, c, descc, stat, errmsg)
        type(nspsd_solver), intent(inout) :: solver
        DATA_TYPE, OUT_ARRAY :: a(..)
        integer, intent(in) :: desca(:)
        DATA_TYPE, OUT_SECTION, optional :: g(:, :), c(:)
        integer, intent(in), optional :: descg(:), descc(:)
        integer, intent(out), optional :: stat
        character(*), intent(inout), optional :: errmsg
        type(raw_answer) :: answer
        answer = grid_answer(solver, a, desca, g, descg, c, descc, DATA_CODE)
        call DATA_STRIDES(g, answer%g)
        call DATA_STRIDES(c, answer%c)
        call get(solver, answer)
        call finish(solver, stat, errmsg)
    end subroutine

    subroutine check_on_grid(solver, a, desca, verdict, g, descg, c, descc, OPTIONS, stat, errmsg)
        type(nspsd_solver), intent(inout) :: solver
        DATA_TYPE, IN_ARRAY :: a(..)
        integer, intent(in) :: desca(:)
        type(nspsd_verdict), intent(out) :: verdict
        DATA_TYPE, IN_SECTION, optional :: g(:, :), c(:)
        integer, intent(in), optional :: descg(:), descc(:)
#include "common_arguments.inc"
        type(raw_answer) :: answer
        answer = grid_answer(solver, a, desca, g, descg, c, descc, DATA_CODE)
        call DATA_STRIDES(g, answer%g)
        call DATA_STRIDES(c, answer%c)
        call check(solver, options_of(OPTIONS, solver), answer, verdict)
        call finish(solver, stat, errmsg)
    end subroutine
#endif
end module
